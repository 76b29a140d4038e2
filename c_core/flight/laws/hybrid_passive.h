/* Magnetic control with impulses, on a gain schedule that restarts at each orbit (Vatankhahghadim and Damaren). */
#ifndef SK_HYBRID_PASSIVE_H
#define SK_HYBRID_PASSIVE_H

#include "law.h"

enum { SK_MAX_IMPULSES = 64, SK_COMPENSATOR_ORDER = 6 };

typedef struct {
    int32_t dynamic;       /* 1: the compensator; 0: constant gains */
    int32_t feedthrough;   /* 1: the output at an impulse counts half of that impulse */
    int32_t shortest_path; /* 0: the error keeps its sign through a half turn */
    int32_t orbit[2];      /* [s, ns] the schedule's period, counted from the epoch */
    int32_t impulse_count;
    int32_t impulse_time[SK_MAX_IMPULSES][2]; /* [s, ns] into each orbit, increasing */
    real attitude_weight;                     /* uc1 */
    real rate_weight;                         /* uc3 */
    real terminal[3];                         /* P1, P2 and P3 at the end of an orbit */
    real magnetic_gain;                       /* kc or epsilon c */
    sk_mat3 inverse_inertia;                  /* [1/(kg m^2)] */
    sk_mat3 impulse_gain;                     /* kd or the compensator's Dd */
    real jump_decay;                          /* ad */
    real jump_gain;                           /* bd */
    /* The compensator. Its change over a tick is kept apart from 1, which would cost single precision its digits. */
    real change[SK_COMPENSATOR_ORDER][SK_COMPENSATOR_ORDER];
    sk_vec3 intake[SK_COMPENSATOR_ORDER];      /* by state: its change over a tick per unit of output */
    sk_vec3 output[SK_COMPENSATOR_ORDER];      /* by state: a column of Cc */
    sk_vec3 jump_output[SK_COMPENSATOR_ORDER]; /* by state: a column of Cd */
} sk_hybrid_passive_gains;
#define SK_FIRST_REAL_hybrid_passive attitude_weight

typedef struct {
    int64_t next_impulse; /* [ns] since the epoch */
    sk_quat error;        /* at the last tick, with the sign that the law gave it */
    real compensator[SK_COMPENSATOR_ORDER];
} sk_hybrid_passive_state;

#endif
