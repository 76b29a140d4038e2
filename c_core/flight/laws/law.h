/* What every control law is given. */
#ifndef SK_LAW_H
#define SK_LAW_H

#include "../packets.h"

typedef struct {
    int64_t time;                /* [ns] since the table's epoch */
    bool first;                  /* the law starts now: its state and demand have just been zeroed */
    bool attitude_fresh;         /* the estimate took in a new attitude sample at this tick */
    bool target_moves;           /* if not, its rate and acceleration are zero */
    real period;                 /* [s] */
    const sk_mat3 *inertia;      /* [kg m^2] with the wheels locked */
    const sk_estimate *estimate; /* holds at least what the mode needs */
    sk_quat attitude_error;      /* body to wanted attitude, the short way round */
    real error_sign;             /* times attitude_error: the error with the estimate's own sign */
    sk_vec3 rate_error;          /* [rad/s] relative to the target, body axes */
    sk_vec3 target_rate;         /* [rad/s] relative to inertial, body axes */
    sk_vec3 target_acceleration; /* [rad/s^2] inertial derivative of the target's rate, body axes */
    sk_vec3 applied_torque;      /* [N m] the part of the last tick's torque demand that the actuators could give */
} sk_law_input;

#endif
