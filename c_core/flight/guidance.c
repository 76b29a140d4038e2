#include "guidance.h"

#include "algebra.h"

typedef struct {
    sk_quat attitude;     /* frame to inertial */
    sk_vec3 rate;         /* [rad/s] inertial axes */
    sk_vec3 acceleration; /* [rad/s^2] inertial axes */
} moving_frame;

/* The frame with z along the line of sight and y as near as it can be to `side`. The side turns so slowly that the
 * acceleration leaves it out. */
static moving_frame aimed_frame(sk_path sight, sk_vec3 side, sk_vec3 side_rate)
{
    const real inverse_square = 1 / sk_dot(sight.value, sight.value);
    const sk_vec3 z = sk_scale(sk_sqrt(inverse_square), sight.value);
    const sk_vec3 normal = sk_cross(side, z);
    const real inverse_width = 1 / sk_norm(normal);
    const sk_vec3 x = sk_scale(inverse_width, normal);
    const sk_mat3 axes = {x, sk_cross(z, x), z};

    const sk_vec3 swing = sk_scale(inverse_square, sk_cross(sight.value, sight.rate));
    const sk_vec3 swing_rate = sk_scale(inverse_square, sk_add_scaled(sk_cross(sight.value, sight.acceleration),
                                                                      -2 * sk_dot(sight.value, sight.rate), swing));
    const real about_x = sk_dot(swing, x);
    const real about_y = sk_dot(swing, axes.y);
    const real lean = sk_dot(side, z) * inverse_width;
    const real twist = lean * about_y;
    const real twist_rate =
        lean * (sk_dot(swing_rate, axes.y) - twist * about_x) - about_x * about_y * (1 + lean * lean);
    return (moving_frame){sk_from_axes(&axes), sk_add_scaled(swing, twist - sk_dot(side_rate, x) * inverse_width, z),
                          sk_add_scaled(sk_add_scaled(swing_rate, twist, sk_cross(swing, z)), twist_rate, z)};
}

/* Aims at a point; at the Earth's centre this is the orbit frame. */
static moving_frame earth_frame(const sk_path *own, sk_path point)
{
    const sk_path sight = {sk_sub(point.value, own->value), sk_sub(point.rate, own->rate),
                           sk_sub(point.acceleration, own->acceleration)};
    /* Scaled so that its square stays within single precision. */
    const sk_vec3 position = sk_scale(SK_R(1e-9), own->value);
    return aimed_frame(sight, sk_cross(own->rate, position), sk_cross(own->acceleration, position));
}

static sk_quat blend(const real *from, const real *to, real step, real from_slope, real to_slope)
{
    real parts[4];
    for (int32_t i = 0; i < 4; i++) {
        parts[i] = step * (to[i] - from[i]) + from_slope * from[4 + i] + to_slope * to[4 + i];
    }
    return (sk_quat){parts[0], parts[1], parts[2], parts[3]};
}

/* A cubic Hermite spline through the quaternion's components. Outside the table the nearer end holds. */
static SK_SELDOM moving_frame ephemeris_frame(const sk_ephemeris *ephemeris, int64_t time)
{
    const int32_t last = ephemeris->count - 1;
    if (time < sk_nanoseconds(ephemeris->time[0]) || time >= sk_nanoseconds(ephemeris->time[last])) {
        const real *end = ephemeris->knot[time < sk_nanoseconds(ephemeris->time[0]) ? 0 : last];
        return (moving_frame){{end[0], end[1], end[2], end[3]}, SK_ZERO, SK_ZERO};
    }
    int32_t before = 0;
    for (int32_t stride = SK_MAX_KNOTS / 2; stride > 0; stride /= 2) {
        before += before + stride < last && sk_nanoseconds(ephemeris->time[before + stride]) <= time ? stride : 0;
    }
    const real *from = ephemeris->knot[before];
    const real *to = ephemeris->knot[before + 1];
    const int64_t start = sk_nanoseconds(ephemeris->time[before]);
    const real span = sk_seconds(sk_nanoseconds(ephemeris->time[before + 1]) - start);
    const real s = sk_seconds(time - start) / span;

    const sk_quat moved = blend(from, to, s * s * (3 - 2 * s), span * s * (1 - s) * (1 - s), span * s * s * (s - 1));
    const sk_quat value = {from[0] + moved.w, from[1] + moved.x, from[2] + moved.y, from[3] + moved.z};
    const sk_quat slope = blend(from, to, 6 * s * (1 - s) / span, (1 - s) * (1 - 3 * s), s * (3 * s - 2));
    const sk_quat bend = blend(from, to, (6 - 12 * s) / (span * span), (6 * s - 4) / span, (6 * s - 2) / span);
    const sk_quat twice_inverse = sk_quat_scale(2 / sk_quat_dot(value, value), sk_conjugate(value));
    const sk_quat motion = sk_multiply(slope, twice_inverse);
    const sk_vec3 rate = sk_vector_part(motion);
    return (moving_frame){sk_normalised(value), rate,
                          sk_add_scaled(sk_vector_part(sk_multiply(bend, twice_inverse)), -motion.w, rate)};
}

static moving_frame target_frame(const sk_table *table, const sk_orbit *orbit, const sk_sky *sky,
                                 const sk_status *status)
{
    switch (status->target) {
    case SK_TARGET_NADIR:
        return earth_frame(&orbit->now, (sk_path){SK_ZERO, SK_ZERO, SK_ZERO});
    case SK_TARGET_GROUND_SITE:
        return earth_frame(&orbit->now, sk_ground_site(&table->sky, status->time));
    case SK_TARGET_SUN:
        return aimed_frame((sk_path){sky->sun, sky->sun_rate, SK_ZERO}, (sk_vec3){0, 0, 1}, SK_ZERO);
    default:
        return ephemeris_frame(&table->ephemeris, status->time);
    }
}

uint32_t sk_target_needs(int32_t target)
{
    return target == SK_TARGET_NADIR || target == SK_TARGET_GROUND_SITE ? SK_KNOWN_ORBIT : 0U;
}

void sk_track_target(const sk_table *table, const sk_orbit *orbit, const sk_sky *sky, const sk_status *status,
                     bool has_offset, sk_law_input *input)
{
    const sk_quat attitude = status->estimate.attitude;
    sk_quat error = attitude;
    input->target_rate = SK_ZERO;
    input->target_acceleration = SK_ZERO;
    input->rate_error = status->estimate.rate;
    input->target_moves =
        SK_OPTIONAL(status->target != SK_TARGET_INERTIAL) && (sk_target_needs(status->target) & ~status->known) == 0;
    if (input->target_moves) {
        const moving_frame frame = target_frame(table, orbit, sky, status);
        error = sk_multiply(sk_conjugate(sk_quat_scale(sk_short_way(frame.attitude), frame.attitude)), attitude);
        input->target_rate = sk_unrotate(attitude, frame.rate);
        input->target_acceleration = sk_unrotate(attitude, frame.acceleration);
        input->rate_error = sk_sub(status->estimate.rate, input->target_rate);
    }
    if (SK_OPTIONAL(has_offset)) {
        error = sk_multiply(sk_conjugate(status->offset), error);
    }
    input->error_sign = sk_short_way(error);
    input->attitude_error = input->error_sign > 0 ? error : sk_quat_scale(-1, error);
}
