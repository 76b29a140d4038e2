/* Lu and Wie, "Nonlinear Quaternion Feedback Control for Spacecraft via Angular Velocity Shaping". */
#ifndef SK_RATE_SHAPING_H
#define SK_RATE_SHAPING_H

#include "law.h"

typedef struct {
    int32_t profile;     /* 1 to 3 */
    real slew_gain;      /* [1/s] alpha */
    real boundary_layer; /* [rad/s] a */
    real tracking_gain;  /* [1/s] lambda */
} sk_rate_shaping_gains;
#define SK_FIRST_REAL_rate_shaping slew_gain

typedef struct {
    int32_t unused;
} sk_rate_shaping_state;

#endif
