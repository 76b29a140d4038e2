/* A passive rate compensator with a capped high-frequency gain, beside a quaternion spring and a damper. */
#ifndef SK_FINITE_FREQUENCY_H
#define SK_FINITE_FREQUENCY_H

#include "law.h"

#define SK_FINITE_FREQUENCY_STATES 6

typedef struct {
    int32_t shortest_path; /* 0 follows the estimate's own sign, as published */
    real stiffness;        /* [N m] */
    real damping;          /* [N m s] */
    /* The transition matrix less the identity, which keeps slow poles in single precision. */
    real increment[SK_FINITE_FREQUENCY_STATES][SK_FINITE_FREQUENCY_STATES];
    sk_vec3 drive[SK_FINITE_FREQUENCY_STATES];  /* each state's step per unit of rate error */
    sk_vec3 output[SK_FINITE_FREQUENCY_STATES]; /* [N m] per unit of each state: the columns of K */
} sk_finite_frequency_gains;
#define SK_FIRST_REAL_finite_frequency stiffness

typedef struct {
    real compensator[SK_FINITE_FREQUENCY_STATES];
} sk_finite_frequency_state;

#endif
