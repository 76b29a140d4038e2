/* A constant demand. */
#ifndef SK_OPEN_LOOP_H
#define SK_OPEN_LOOP_H

#include "law.h"

typedef struct {
    sk_vec3 torque;                   /* [N m] on the body */
    sk_vec3 dipole;                   /* [A m^2] */
    real wheel_torque[SK_MAX_WHEELS]; /* [N m] on each wheel */
} sk_open_loop_gains;
#define SK_FIRST_REAL_open_loop torque

typedef struct {
    int32_t unused;
} sk_open_loop_state;

#endif
