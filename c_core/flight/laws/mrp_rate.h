/* The kinematics of modified Rodrigues parameters. */
#ifndef SK_MRP_RATE_H
#define SK_MRP_RATE_H

#include "../algebra.h"

/* The MRPs' rate of change at that body rate. */
static inline sk_vec3 sk_to_mrp_rate(sk_vec3 mrp, sk_vec3 rate)
{
    const sk_vec3 turned = sk_add_scaled(sk_cross(mrp, rate), sk_dot(mrp, rate), mrp);
    return sk_add_scaled(sk_scale((1 - sk_dot(mrp, mrp)) / 4, rate), SK_R(0.5), turned);
}

/* The inverse of sk_to_mrp_rate. */
static inline sk_vec3 sk_from_mrp_rate(sk_vec3 mrp, sk_vec3 mrp_rate)
{
    const real factor = 4 / (1 + sk_dot(mrp, mrp));
    return sk_scale(factor * factor, sk_to_mrp_rate(sk_scale(-1, mrp), mrp_rate));
}

#endif
