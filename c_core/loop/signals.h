/* The true quantities that metrics and requirements judge, at one step. */
#ifndef SK_SIGNALS_H
#define SK_SIGNALS_H

#include "../plant/geometry.h"

typedef struct {
    int64_t step;
    double time;              /* [s] */
    lane mode;                /* index in the table */
    lane_quat attitude_error; /* body to wanted attitude, either sign */
    lane pointing_error;      /* [rad] its angle */
    lane_vec3 rate;           /* [rad/s] body axes, relative to inertial */
    lane_vec3 rate_error;     /* [rad/s] body axes, relative to the target */
    lane_quat
        estimate_error;   /* estimated to true body, either sign, as of the last flight tick; needs `knowledge` on */
    lane knowledge_error; /* [rad] its angle, or pi while the flight code does not know its attitude */
    lane_bits attitude_known; /* needs `knowledge` on */
    lane wheel_speed;         /* [rad/s] the largest magnitude */
    lane_vec3 torque;         /* [N m] continuous control torque on the body */
    lane_vec3 dipole;         /* [A m^2] of the rods */
} sk_signals;

#endif
