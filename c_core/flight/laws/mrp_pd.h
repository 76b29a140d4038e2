/* Proportional-derivative feedback on modified Rodrigues parameters. */
#ifndef SK_MRP_PD_H
#define SK_MRP_PD_H

#include "law.h"

typedef struct {
    sk_mat3 attitude_gain; /* [N m] */
    sk_mat3 rate_gain;     /* [N m s] */
} sk_mrp_pd_gains;
#define SK_FIRST_REAL_mrp_pd attitude_gain

typedef struct {
    bool diagonal; /* the inertia and both gains */
} sk_mrp_pd_state;

#endif
