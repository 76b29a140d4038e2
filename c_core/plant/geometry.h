/* Vectors and rotations on lanes. */
#ifndef SK_GEOMETRY_H
#define SK_GEOMETRY_H

#include "lanes.h"

LANE_INLINE lane_vec3 lane_zero(void)
{
    return (lane_vec3){lane_of(0), lane_of(0), lane_of(0)};
}

LANE_INLINE lane_vec3 lane_add(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

LANE_INLINE lane_vec3 lane_sub(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

LANE_INLINE lane_vec3 lane_scale(lane factor, lane_vec3 v)
{
    return (lane_vec3){factor * v.x, factor * v.y, factor * v.z};
}

/* a + factor b */
LANE_INLINE lane_vec3 lane_add_scaled(lane_vec3 a, lane factor, lane_vec3 b)
{
    return lane_add(a, lane_scale(factor, b));
}

/* Axis by axis. */
LANE_INLINE lane_vec3 lane_times(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){a.x * b.x, a.y * b.y, a.z * b.z};
}

LANE_INLINE lane_vec3 lane_clip(lane_vec3 v, lane_vec3 limit)
{
    return (lane_vec3){lane_limit(v.x, limit.x), lane_limit(v.y, limit.y), lane_limit(v.z, limit.z)};
}

LANE_INLINE lane lane_dot(lane_vec3 a, lane_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

LANE_INLINE lane_vec3 lane_cross(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

LANE_INLINE lane lane_norm(lane_vec3 v)
{
    return lane_sqrt(lane_dot(v, v));
}

LANE_INLINE lane_vec3 lane_unit(lane_vec3 v)
{
    return lane_scale(1 / lane_norm(v), v);
}

LANE_INLINE lane lane_largest(lane_vec3 v)
{
    return lane_max(lane_max(lane_abs(v.x), lane_abs(v.y)), lane_abs(v.z));
}

LANE_INLINE lane_vec3 lane_apply(const lane_mat3 *m, lane_vec3 v)
{
    return (lane_vec3){lane_dot(m->x, v), lane_dot(m->y, v), lane_dot(m->z, v)};
}

LANE_INLINE lane_vec3 lane_vector_part(lane_quat q)
{
    return (lane_vec3){q.x, q.y, q.z};
}

LANE_INLINE lane_quat lane_conjugate(lane_quat q)
{
    return (lane_quat){q.w, -q.x, -q.y, -q.z};
}

LANE_INLINE lane_quat lane_multiply(lane_quat a, lane_quat b)
{
    return (lane_quat){
        (a.w * b.w - a.x * b.x) - (a.y * b.y + a.z * b.z), (a.w * b.x + a.x * b.w) + (a.y * b.z - a.z * b.y),
        (a.w * b.y + a.y * b.w) + (a.z * b.x - a.x * b.z), (a.w * b.z + a.z * b.w) + (a.x * b.y - a.y * b.x)};
}

/* Reference to body. */
LANE_INLINE lane_vec3 lane_unrotate(lane_quat q, lane_vec3 v)
{
    const lane_vec3 twice = lane_cross(lane_add(v, v), lane_vector_part(q));
    return lane_add(lane_add_scaled(v, q.w, twice), lane_cross(twice, lane_vector_part(q)));
}

LANE_INLINE lane_quat lane_from_mrp(lane_vec3 mrp)
{
    const lane factor = 2 / (1 + lane_dot(mrp, mrp));
    return (lane_quat){factor - 1, factor * mrp.x, factor * mrp.y, factor * mrp.z};
}

/* [rad] the short way round, for a unit quaternion. */
LANE_INLINE lane lane_angle(lane_quat q)
{
    const lane square = lane_dot(lane_vector_part(q), lane_vector_part(q));
    const lane sine = lane_sqrt(square);
    /* Below 5 degrees the series of 2 asin is as good, and needs no division. */
    const lane small = sine * ((2 + square * (1 / 3.0)) +
                               square * square * ((3 / 20.0 + square * (5 / 56.0)) + square * square * (35 / 576.0)));
    const lane edge = lane_of(0x1p-9);
    if (!lane_any_less(edge, square)) {
        return small;
    }
    return lane_select(LANE_TEST(edge < square), 4 * lane_atan(sine, 1 + lane_abs(q.w)), small);
}

#endif
