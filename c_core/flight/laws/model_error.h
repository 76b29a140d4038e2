/* Kim and Crassidis, "Robust Spacecraft Attitude Control Using Model-Error Control Synthesis". */
#ifndef SK_MODEL_ERROR_H
#define SK_MODEL_ERROR_H

#include "law.h"

/* The three axes share one filter of (MRP, its rate, acceleration bias). Variances are over the measurement's. */
typedef struct {
    int32_t filter_states;      /* 2 or 3; 0 takes the estimator's rate instead */
    int32_t delayed;            /* 1 corrects with the last tick's model error */
    int32_t sample_ticks;       /* between attitude samples */
    real attitude_gain;         /* [1/s^2] k */
    real rate_gain;             /* [1/s] p */
    real integral_gain;         /* [1/s^3] kI */
    real coefficients[4];       /* a1 to a4 */
    sk_mat3 transition;         /* over one tick */
    sk_vec3 input;              /* per unit of acceleration held for one tick */
    sk_mat3 process_covariance; /* over one tick */
    sk_vec3 initial_variance;
} sk_model_error_gains;
#define SK_FIRST_REAL_model_error attitude_gain

/* All of the error's MRPs and their derivatives. */
typedef struct {
    sk_vec3 mrp;
    sk_vec3 mrp_rate;    /* [1/s] */
    sk_vec3 bias;        /* [1/s^2] */
    sk_vec3 integral;    /* [s] */
    sk_vec3 model_error; /* [1/s^2] the latest estimate */
    sk_vec3 drive;       /* [1/s^2] the filter's input, if the actuators meet the demand */
    sk_vec3 unmet;       /* [1/s^2] the part of the last demand that they did not meet */
    sk_mat3 covariance;
    int32_t sample_age; /* [ticks] */
} sk_model_error_state;

#endif
