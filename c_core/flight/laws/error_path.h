/* The choice of way round, for laws on the error quaternion's vector part. */
#ifndef SK_ERROR_PATH_H
#define SK_ERROR_PATH_H

#include "../algebra.h"

/* Off the shortest path the sign follows `last`, which starts at zero, and never the sensor, which may flip it. */
static inline sk_vec3 sk_follow_error(sk_quat *last, sk_quat shortest, bool shortest_path)
{
    const bool long_way = !shortest_path && sk_quat_dot(*last, shortest) < 0;
    *last = sk_quat_scale(long_way ? -1 : 1, shortest);
    return sk_vector_part(*last);
}

#endif
