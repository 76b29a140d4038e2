/* Scalars, vectors, matrices and rotations. */
#ifndef SK_ALGEBRA_H
#define SK_ALGEBRA_H

#include <math.h>

#include "real.h"

#define SK_PI SK_R(3.14159265358979323846)
#define SK_NANOSECONDS 1000000000
#define SK_ZERO ((sk_vec3){0, 0, 0})
#define SK_IDENTITY ((sk_quat){1, 0, 0, 0})

static inline real sk_sqrt(real value)
{
#ifdef SK_SINGLE
    return sqrtf(value);
#else
    return sqrt(value);
#endif
}

static inline real sk_abs(real value)
{
#ifdef SK_SINGLE
    return fabsf(value);
#else
    return fabs(value);
#endif
}

static inline bool sk_finite(real value)
{
    return value * 0 == 0;
}

static inline real sk_min(real a, real b)
{
    return a < b ? a : b;
}

static inline real sk_max(real a, real b)
{
    return a > b ? a : b;
}

static inline real sk_limit(real value, real limit)
{
    return sk_max(-limit, sk_min(limit, value));
}

static inline bool sk_within(int32_t value, int32_t low, int32_t high)
{
    return value >= low && value <= high;
}

static inline uint32_t sk_bit(int32_t index)
{
    return (uint32_t)1 << index;
}

static inline void sk_clear(void *object, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        ((unsigned char *)object)[i] = 0;
    }
}

/* Tables hold a time as whole seconds and nanoseconds. */
static inline int64_t sk_nanoseconds(const int32_t time[2])
{
    return (int64_t)time[0] * SK_NANOSECONDS + time[1];
}

/* Converts in 32-bit parts: a 64-bit conversion pulls in double arithmetic on some targets. */
static inline real sk_seconds(int64_t nanoseconds)
{
    return (real)(int32_t)(nanoseconds / SK_NANOSECONDS) +
           (real)(int32_t)(nanoseconds % SK_NANOSECONDS) / SK_R(SK_NANOSECONDS);
}

static inline sk_vec3 sk_add(sk_vec3 a, sk_vec3 b)
{
    return (sk_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline sk_vec3 sk_sub(sk_vec3 a, sk_vec3 b)
{
    return (sk_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline sk_vec3 sk_scale(real factor, sk_vec3 v)
{
    return (sk_vec3){factor * v.x, factor * v.y, factor * v.z};
}

/* a + factor b */
static inline sk_vec3 sk_add_scaled(sk_vec3 a, real factor, sk_vec3 b)
{
    return sk_add(a, sk_scale(factor, b));
}

static inline real sk_dot(sk_vec3 a, sk_vec3 b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline sk_vec3 sk_cross(sk_vec3 a, sk_vec3 b)
{
    return (sk_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline real sk_norm(sk_vec3 v)
{
    return sk_sqrt(sk_dot(v, v));
}

static inline sk_vec3 sk_unit(sk_vec3 v)
{
    return sk_scale(1 / sk_norm(v), v);
}

static inline sk_vec3 sk_clip(sk_vec3 v, real limit)
{
    return (sk_vec3){sk_limit(v.x, limit), sk_limit(v.y, limit), sk_limit(v.z, limit)};
}

static inline real sk_component(sk_vec3 v, int32_t axis)
{
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}

/* M v */
static inline sk_vec3 sk_apply(const sk_mat3 *m, sk_vec3 v)
{
    return (sk_vec3){sk_dot(m->x, v), sk_dot(m->y, v), sk_dot(m->z, v)};
}

static inline bool sk_is_diagonal(const sk_mat3 *m)
{
    return m->x.y == 0 && m->x.z == 0 && m->y.x == 0 && m->y.z == 0 && m->z.x == 0 && m->z.y == 0;
}

/* M v, in a fifth of the work if M is known to be `diagonal`. */
static inline sk_vec3 sk_apply_sparse(const sk_mat3 *m, bool diagonal, sk_vec3 v)
{
    return diagonal ? (sk_vec3){m->x.x * v.x, m->y.y * v.y, m->z.z * v.z} : sk_apply(m, v);
}

/* M' v */
static inline sk_vec3 sk_apply_transposed(const sk_mat3 *m, sk_vec3 v)
{
    return sk_add_scaled(sk_add_scaled(sk_scale(v.x, m->x), v.y, m->y), v.z, m->z);
}

static inline real sk_determinant(const sk_mat3 *m)
{
    return sk_dot(m->x, sk_cross(m->y, m->z));
}

/* The inverse's transpose, which for a symmetric matrix is the inverse. */
static inline sk_mat3 sk_inverse_transposed(const sk_mat3 *m)
{
    const real factor = 1 / sk_determinant(m);
    return (sk_mat3){sk_scale(factor, sk_cross(m->y, m->z)), sk_scale(factor, sk_cross(m->z, m->x)),
                     sk_scale(factor, sk_cross(m->x, m->y))};
}

static inline sk_vec3 sk_vector_part(sk_quat q)
{
    return (sk_vec3){q.x, q.y, q.z};
}

static inline sk_quat sk_conjugate(sk_quat q)
{
    return (sk_quat){q.w, -q.x, -q.y, -q.z};
}

static inline sk_quat sk_quat_scale(real factor, sk_quat q)
{
    return (sk_quat){factor * q.w, factor * q.x, factor * q.y, factor * q.z};
}

static inline real sk_quat_dot(sk_quat a, sk_quat b)
{
    return (a.w * b.w + a.x * b.x) + (a.y * b.y + a.z * b.z);
}

static inline sk_quat sk_normalised(sk_quat q)
{
    return sk_quat_scale(1 / sk_sqrt(sk_quat_dot(q, q)), q);
}

/* For a quaternion that is mostly of unit norm already: it then spares a root and a division. */
static inline sk_quat sk_renormalised(sk_quat q)
{
    return SK_USUALLY(sk_abs(sk_quat_dot(q, q) - 1) <= 8 * SK_EPSILON) ? q : sk_normalised(q);
}

static inline bool sk_is_unit(real norm_squared)
{
    return sk_abs(norm_squared - 1) < SK_R(1e-5);
}

static inline sk_quat sk_multiply(sk_quat a, sk_quat b)
{
    return (sk_quat){
        (a.w * b.w - a.x * b.x) - (a.y * b.y + a.z * b.z), (a.w * b.x + a.x * b.w) + (a.y * b.z - a.z * b.y),
        (a.w * b.y + a.y * b.w) + (a.z * b.x - a.x * b.z), (a.w * b.z + a.z * b.w) + (a.x * b.y - a.y * b.x)};
}

/* Body to reference. */
static inline sk_vec3 sk_rotate(sk_quat q, sk_vec3 v)
{
    const sk_vec3 twice = sk_scale(2, sk_cross(sk_vector_part(q), v));
    return sk_add(sk_add_scaled(v, q.w, twice), sk_cross(sk_vector_part(q), twice));
}

/* Reference to body. */
static inline sk_vec3 sk_unrotate(sk_quat q, sk_vec3 v)
{
    return sk_rotate(sk_conjugate(q), v);
}

/* The sign that puts q on the short way round. At 180 degrees the axis decides, so that rounding does not. */
static inline real sk_short_way(sk_quat q)
{
    if (SK_USUALLY(sk_abs(q.w) > 128 * SK_EPSILON)) {
        return q.w < 0 ? -1 : 1;
    }
    const real tie_break = SK_R(0.8191) * q.x + SK_R(0.5237) * q.y + SK_R(0.2339) * q.z;
    return q.w + 64 * SK_EPSILON * tie_break < 0 ? -1 : 1;
}

static inline sk_vec3 sk_mrp(sk_quat q)
{
    return sk_scale(1 / (1 + q.w), sk_vector_part(q));
}

static inline sk_quat sk_from_mrp(sk_vec3 mrp)
{
    const real factor = 2 / (1 + sk_dot(mrp, mrp));
    return (sk_quat){factor - 1, factor * mrp.x, factor * mrp.y, factor * mrp.z};
}

/* Through a Pade approximant of tan(angle / 4): always a unit quaternion, and right to 1e-13 up to a radian. */
static inline sk_quat sk_from_rotation_vector(sk_vec3 turn)
{
    const real square = sk_dot(turn, turn) / 16;
    const real rise = (945 - (105 - square) * square) / 4;
    const real run = 945 - (420 - 15 * square) * square;
    const real factor = 2 * run / (run * run + 16 * rise * rise * square);
    return (sk_quat){factor * run - 1, factor * rise * turn.x, factor * rise * turn.y, factor * rise * turn.z};
}

/* The attitude of a frame whose axes, in reference coordinates, are the rows of `axes`. */
static inline sk_quat sk_from_axes(const sk_mat3 *axes)
{
    const sk_vec3 x = axes->x;
    const sk_vec3 y = axes->y;
    const sk_vec3 z = axes->z;
    /* Each form is the quaternion times one of its own components; take one that is far from zero. */
    if (z.z < 0) {
        return sk_normalised(x.x > y.y ? (sk_quat){y.z - z.y, 1 + x.x - y.y - z.z, x.y + y.x, z.x + x.z}
                                       : (sk_quat){z.x - x.z, x.y + y.x, 1 - x.x + y.y - z.z, y.z + z.y});
    }
    return sk_normalised(x.x < -y.y ? (sk_quat){x.y - y.x, z.x + x.z, y.z + z.y, 1 - x.x - y.y + z.z}
                                    : (sk_quat){1 + x.x + y.y + z.z, y.z - z.y, z.x - x.z, x.y - y.x});
}

#endif
