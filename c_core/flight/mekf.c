#include "mekf.h"

#include "algebra.h"
#include "events.h"

/* Two directions fix the attitude once the squared sine between them is this large: 15 degrees. */
#define LEAST_SEPARATION SK_R(0.067)
/* A tracker sample this much better than the estimate replaces it: the update would cancel in single precision. */
#define OVERWHELMING SK_R(1e4)

/* A measurement update in progress, kept only if its samples prove plausible. */
typedef struct {
    sk_covariance covariance;
    sk_vec3 attitude;
    sk_vec3 bias;
    real surprise; /* squared Mahalanobis distance of the samples */
} correction;

static inline sk_mat3 diagonal(sk_vec3 entries)
{
    return (sk_mat3){{entries.x, 0, 0}, {0, entries.y, 0}, {0, 0, entries.z}};
}

static inline real trace(const sk_mat3 *m)
{
    return m->x.x + m->y.y + m->z.z;
}

static inline void add_to_diagonal(sk_mat3 *m, real value)
{
    m->x.x += value;
    m->y.y += value;
    m->z.z += value;
}

/* a + factor b */
static inline sk_mat3 combined(const sk_mat3 *a, real factor, const sk_mat3 *b)
{
    return (sk_mat3){sk_add_scaled(a->x, factor, b->x), sk_add_scaled(a->y, factor, b->y),
                     sk_add_scaled(a->z, factor, b->z)};
}

static inline sk_mat3 product(const sk_mat3 *a, const sk_mat3 *b)
{
    return (sk_mat3){sk_apply_transposed(b, a->x), sk_apply_transposed(b, a->y), sk_apply_transposed(b, a->z)};
}

static inline void subtract_outer(sk_mat3 *m, sk_vec3 column, sk_vec3 row)
{
    *m = (sk_mat3){sk_add_scaled(m->x, -column.x, row), sk_add_scaled(m->y, -column.y, row),
                   sk_add_scaled(m->z, -column.z, row)};
}

static inline void mirror_upper(sk_mat3 *m)
{
    m->y.x = m->x.y;
    m->z.x = m->x.z;
    m->z.y = m->y.z;
}

/* Takes vectors from the body's axes before a turn to those after it. */
static inline sk_mat3 carrying(sk_quat q)
{
    const sk_quat twice = sk_quat_scale(2, q);
    return (sk_mat3){{1 - twice.y * q.y - twice.z * q.z, twice.x * q.y + twice.w * q.z, twice.x * q.z - twice.w * q.y},
                     {twice.x * q.y - twice.w * q.z, 1 - twice.x * q.x - twice.z * q.z, twice.y * q.z + twice.w * q.x},
                     {twice.x * q.z + twice.w * q.y, twice.y * q.z - twice.w * q.x, 1 - twice.x * q.x - twice.y * q.y}};
}

/* The error moves as attitude' = R attitude - period bias. */
static void propagate(const sk_estimator_settings *tuning, real period, sk_covariance *p, sk_quat step, sk_vec3 turn)
{
    const sk_mat3 rotation = carrying(step);
    const sk_mat3 turned = product(&rotation, &p->attitude);
    const sk_mat3 cross = product(&rotation, &p->cross);
    const sk_mat3 cross_transposed = {{p->cross.x.x, p->cross.y.x, p->cross.z.x},
                                      {p->cross.x.y, p->cross.y.y, p->cross.z.y},
                                      {p->cross.x.z, p->cross.y.z, p->cross.z.z}};
    const sk_mat3 left = combined(&turned, -period, &cross_transposed);
    const sk_mat3 both = {sk_apply(&rotation, left.x), sk_apply(&rotation, left.y), sk_apply(&rotation, left.z)};
    p->cross = combined(&cross, -period, &p->bias);
    p->attitude = combined(&both, -period, &p->cross);
    mirror_upper(&p->attitude);
    add_to_diagonal(&p->attitude, tuning->angle_noise + tuning->turn_noise * sk_dot(turn, turn) / period);
    add_to_diagonal(&p->cross, -tuning->bias_noise * period / 2);
    add_to_diagonal(&p->bias, tuning->bias_noise);
}

/* Takes in a measurement of the attitude error's component along `axis`. */
static inline void observe(correction *update, sk_vec3 axis, real measured, real variance)
{
    sk_covariance *p = &update->covariance;
    const sk_vec3 with_attitude = sk_apply(&p->attitude, axis);
    const sk_vec3 with_bias = sk_apply_transposed(&p->cross, axis);
    const real weight = 1 / (sk_dot(axis, with_attitude) + variance);
    const real innovation = measured - sk_dot(axis, update->attitude);
    const sk_vec3 attitude_gain = sk_scale(weight, with_attitude);
    const sk_vec3 bias_gain = sk_scale(weight, with_bias);
    update->surprise += weight * innovation * innovation;
    update->attitude = sk_add_scaled(update->attitude, innovation, attitude_gain);
    update->bias = sk_add_scaled(update->bias, innovation, bias_gain);
    subtract_outer(&p->attitude, attitude_gain, with_attitude);
    subtract_outer(&p->cross, attitude_gain, with_bias);
    subtract_outer(&p->bias, bias_gain, with_bias);
    mirror_upper(&p->attitude);
    mirror_upper(&p->bias);
}

static bool accept(const sk_estimator_settings *tuning, sk_mekf *filter, sk_estimate *estimate,
                   const correction *update)
{
    if (!(update->surprise <= tuning->gate)) {
        return false;
    }
    filter->covariance = update->covariance;
    estimate->attitude = sk_multiply(estimate->attitude, sk_from_rotation_vector(update->attitude));
    estimate->gyro_bias = sk_add(estimate->gyro_bias, update->bias);
    return true;
}

static bool use_tracker(const sk_estimator_settings *tuning, sk_mekf *filter, sk_estimate *estimate, sk_quat measured)
{
    const sk_vec3 variance = tuning->tracker_variance;
    const sk_quat difference = sk_multiply(sk_conjugate(estimate->attitude), measured);
    const real sign = sk_short_way(difference);
    const sk_vec3 error = sk_scale(4, sk_mrp(sk_quat_scale(sign, difference)));
    const real spread = trace(&filter->covariance.attitude);
    if (spread > OVERWHELMING * sk_min(variance.x, sk_min(variance.y, variance.z)) +
                     10 * (variance.x + variance.y + variance.z) &&
        sk_dot(error, error) <= tuning->gate * spread) {
        estimate->attitude = sk_quat_scale(sign, measured);
        filter->covariance.attitude = diagonal(variance);
        filter->covariance.cross = diagonal(SK_ZERO);
        return true;
    }
    correction update = {filter->covariance, SK_ZERO, SK_ZERO, 0};
    observe(&update, (sk_vec3){1, 0, 0}, error.x, variance.x);
    observe(&update, (sk_vec3){0, 1, 0}, error.y, variance.y);
    observe(&update, (sk_vec3){0, 0, 1}, error.z, variance.z);
    return accept(tuning, filter, estimate, &update);
}

static bool use_sighting(const sk_estimator_settings *tuning, sk_mekf *filter, sk_estimate *estimate,
                         const sk_sighting *sighting)
{
    const sk_vec3 expected = sk_unrotate(estimate->attitude, sighting->inertial);
    const sk_vec3 error = sk_cross(sighting->body, expected);
    const sk_vec3 across = sk_unit(sk_abs(expected.x) < SK_R(0.7) ? (sk_vec3){0, -expected.z, expected.y}
                                                                  : (sk_vec3){-expected.y, expected.x, 0});
    const sk_vec3 other = sk_cross(expected, across);
    /* Terms of second order in the error act as noise; without them a poor start makes the filter sure of itself too
     * soon. */
    const real spread = trace(&filter->covariance.attitude);
    const real variance = sighting->variance + spread * spread;
    correction update = {filter->covariance, SK_ZERO, SK_ZERO, 0};
    observe(&update, across, sk_dot(across, error), variance);
    observe(&update, other, sk_dot(other, error), variance);
    return sk_dot(sighting->body, expected) > 0 && accept(tuning, filter, estimate, &update);
}

static SK_SELDOM void start_at(const sk_estimator_settings *tuning, sk_mekf *filter, sk_status *status,
                               sk_quat attitude, sk_vec3 variance)
{
    const real bias = tuning->bias_variance;
    sk_clear(filter, sizeof *filter);
    filter->running = true;
    filter->covariance.attitude = diagonal(variance);
    filter->covariance.bias = diagonal((sk_vec3){bias, bias, bias});
    status->estimate.attitude = attitude;
    sk_report(status, SK_EVENT_FILTER_STARTED, 0);
}

static sk_quat triad(sk_vec3 first, sk_vec3 second)
{
    const sk_vec3 normal = sk_unit(sk_cross(first, second));
    const sk_mat3 axes = {first, normal, sk_cross(first, normal)};
    return sk_from_axes(&axes);
}

/* Pairs the sighting with the held one, which may be the same sensor's from minutes ago. */
static SK_SELDOM void try_start(const sk_estimator_settings *tuning, sk_mekf *filter, sk_status *status,
                                const sk_sighting *sighting)
{
    const sk_sighting held = filter->held;
    const sk_vec3 modelled = sk_cross(sighting->inertial, held.inertial);
    const sk_vec3 measured = sk_cross(sighting->body, held.body);
    const real separation = sk_min(sk_dot(modelled, modelled), sk_dot(measured, measured));
    if (held.variance == 0) {
        filter->held = *sighting;
        filter->held_for = 0;
    } else if (separation > LEAST_SEPARATION) {
        const real drift = tuning->bias_variance * filter->held_for * filter->held_for;
        const real variance = sk_min((sighting->variance + held.variance + drift) / separation, SK_R(0.1));
        const sk_quat attitude =
            sk_multiply(triad(sighting->inertial, held.inertial), sk_conjugate(triad(sighting->body, held.body)));
        start_at(tuning, filter, status, sk_quat_scale(sk_short_way(attitude), attitude),
                 (sk_vec3){variance, variance, variance});
    }
}

SK_SELDOM void sk_mekf_stop(sk_mekf *filter, sk_status *status)
{
    if (filter->running) {
        sk_report(status, SK_EVENT_FILTER_LOST, 0);
    }
    sk_clear(filter, sizeof *filter);
    status->estimate.gyro_bias = SK_ZERO;
}

/* Many outliers in a row mean that the filter is wrong, not the sensor. */
static void keep_score(const sk_estimator_settings *tuning, sk_mekf *filter, sk_status *status, int32_t sensor,
                       bool accepted)
{
    filter->rejections[sensor] = accepted ? 0 : filter->rejections[sensor] + 1;
    if (accepted && sensor == SK_SENSOR_ATTITUDE) {
        sk_clear(filter->rejections, sizeof filter->rejections);
    } else if (filter->rejections[sensor] > tuning->patience) {
        sk_mekf_stop(filter, status);
    }
}

static void take_sighting(const sk_estimator_settings *tuning, sk_mekf *filter, sk_status *status, int32_t sensor,
                          sk_sighting sighting)
{
    if (filter->running) {
        keep_score(tuning, filter, status, sensor, use_sighting(tuning, filter, &status->estimate, &sighting));
    }
    if (!filter->running) {
        try_start(tuning, filter, status, &sighting);
    }
}

void sk_mekf_step(const sk_table *table, sk_mekf *filter, const sk_sky *sky, const sk_sensors *sensors, uint32_t usable,
                  sk_vec3 turn, sk_status *status)
{
    const sk_estimator_settings *tuning = &table->estimator;
    sk_estimate *estimate = &status->estimate;
    const sk_quat step = sk_from_rotation_vector(turn);
    if (filter->running) {
        estimate->attitude = sk_normalised(sk_multiply(estimate->attitude, step));
        propagate(tuning, table->flight.period, &filter->covariance, step, turn);
    } else {
        filter->held.body = sk_unrotate(step, filter->held.body);
        filter->held_for += table->flight.period;
    }

    if ((usable & sk_bit(SK_SENSOR_ATTITUDE)) != 0) {
        const sk_quat measured = sk_normalised(sensors->attitude);
        if (filter->running) {
            keep_score(tuning, filter, status, SK_SENSOR_ATTITUDE, use_tracker(tuning, filter, estimate, measured));
        }
        if (!filter->running) {
            start_at(tuning, filter, status, measured, tuning->tracker_variance);
        }
    }
    if ((usable & sk_bit(SK_SENSOR_SUN)) != 0 && (status->known & SK_KNOWN_SUN) != 0) {
        take_sighting(tuning, filter, status, SK_SENSOR_SUN,
                      (sk_sighting){sk_unit(sensors->sun), sky->sun, tuning->sun_variance});
    }
    const real strength_squared = sk_dot(sky->field, sky->field);
    if ((usable & sk_bit(SK_SENSOR_MAGNETOMETER)) != 0 && strength_squared > 0) {
        take_sighting(
            tuning, filter, status, SK_SENSOR_MAGNETOMETER,
            (sk_sighting){sk_unit(sensors->field), sk_unit(sky->field), tuning->field_variance / strength_squared});
    }

    const sk_mat3 *spread = &filter->covariance.attitude;
    if (filter->running && !(trace(spread) >= 0 && trace(spread) < 1 && sk_finite(estimate->attitude.w))) {
        sk_mekf_stop(filter, status);
    }
    estimate->attitude_variance = (sk_vec3){spread->x.x, spread->y.y, spread->z.z};
    status->known |= filter->running && trace(spread) <= tuning->usable_variance ? SK_KNOWN_ATTITUDE : 0U;
}
