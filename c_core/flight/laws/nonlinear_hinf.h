/* Nonlinear H-infinity pointing, after Binette, Damaren and Pavel. The state is x = [rate error; MRPs]. */
#ifndef SK_NONLINEAR_HINF_H
#define SK_NONLINEAR_HINF_H

#include "law.h"

/* A polynomial's monomials run by degree, then in dictionary order: x0, ..., x5, x0 x0, x0 x1, ... */
enum { SK_HINF_STATES = 6, SK_HINF_MAX_ORDER = 4, SK_HINF_TORQUE_TERMS = 209, SK_HINF_GAP_TERMS = 434 };

typedef struct {
    real rows[SK_HINF_STATES][SK_HINF_STATES];
} sk_hinf_matrix;

typedef struct {
    int32_t order;                        /* of the feedback, 1 to 4 */
    int32_t sample_ticks;                 /* between the observer's attitude samples; zero for state feedback */
    int32_t starts_at_zero;               /* the observer's attitude; else it starts at the first sample */
    int32_t spare;                        /* zero */
    real mu;                              /* [m^3/s^2] zero leaves the gravity gradient out */
    real control_share;                   /* 1 - 1 / gamma^2: what the worst disturbance leaves of the feedback */
    sk_hinf_matrix guard;                 /* higher orders start to fade at x' guard x = 1; zero: never */
    sk_hinf_matrix gap_inverse;           /* of the Hessian at zero of the gap, (U - V) / (gamma q3)^2 */
    sk_hinf_matrix sample_weight;         /* [s] from the observer's continuous correction to that of one sample */
    sk_vec3 torque[SK_HINF_TORQUE_TERMS]; /* [N m] -B' grad V, degrees 1 to 4 */
    real gap[SK_HINF_GAP_TERMS];          /* degrees 3 to 5, each over its degree less one */
} sk_nonlinear_hinf_gains;
#define SK_FIRST_REAL_nonlinear_hinf mu

typedef struct {
    real at[SK_HINF_STATES];
} sk_hinf_vector;

typedef struct {
    int32_t ticks_since_sample;
    int32_t spare;
    sk_hinf_vector estimate;
    sk_vec3 feedforward;                    /* [N m] */
    sk_vec3 feedback;                       /* [N m] */
    sk_hinf_vector work[SK_HINF_MAX_ORDER]; /* scratch, kept off the stack */
} sk_nonlinear_hinf_state;

#endif
