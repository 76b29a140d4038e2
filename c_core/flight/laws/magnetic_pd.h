/* Proportional-derivative control with the rods alone: the part of the wanted torque that lies across the field. */
#ifndef SK_MAGNETIC_PD_H
#define SK_MAGNETIC_PD_H

#include "law.h"

typedef struct {
    int32_t shortest_path; /* 0: the error keeps its sign through a half turn */
    real stiffness;        /* [N m] gamma^2 kp, on the error quaternion's vector part */
    real damping;          /* [1/s] gamma kv, on the inertia times the rate error */
} sk_magnetic_pd_gains;
#define SK_FIRST_REAL_magnetic_pd stiffness

typedef struct {
    sk_quat error; /* at the last tick, with the sign that the law gave it */
} sk_magnetic_pd_state;

#endif
