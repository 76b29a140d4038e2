#include "estimator.h"

#include "algebra.h"
#include "events.h"

static SK_SELDOM void forget_lost_sensors(sk_estimator *estimator, uint32_t lost, sk_estimate *estimate)
{
    if ((lost & sk_bit(SK_SENSOR_ATTITUDE)) != 0) {
        estimator->held &= ~(uint32_t)SK_KNOWN_ATTITUDE;
    }
    if ((lost & sk_bit(SK_SENSOR_GYRO)) != 0) {
        estimator->held &= ~(uint32_t)SK_KNOWN_RATE;
        estimator->gyro = SK_ZERO;
    }
    if ((lost & sk_bit(SK_SENSOR_MAGNETOMETER)) != 0) {
        estimator->held &= ~(uint32_t)(SK_KNOWN_FIELD | SK_KNOWN_FIELD_RATE);
    }
    if ((lost & sk_bit(SK_SENSOR_TACHOMETERS)) != 0) {
        estimate->wheel_momentum = SK_ZERO;
        estimator->fast_wheels = (sk_fast_wheels){0, 0};
    }
}

/* The body's rotation since the last tick, by the trapezoid rule; none without a gyro. */
static inline sk_vec3 turn_since(const sk_table *table, const sk_estimator *estimator, sk_vec3 earlier_rate,
                                 const sk_estimate *estimate)
{
    const sk_vec3 mean_rate = sk_scale(SK_R(0.5), sk_add(earlier_rate, estimator->gyro));
    return sk_scale(table->flight.period, sk_sub(mean_rate, estimate->gyro_bias));
}

static void take_field(sk_estimator *estimator, sk_vec3 field, sk_status *status)
{
    if ((estimator->held & SK_KNOWN_FIELD) != 0 && status->time > estimator->field_time) {
        status->estimate.field_rate =
            sk_scale(1 / sk_seconds(status->time - estimator->field_time), sk_sub(field, estimator->magnetometer));
        estimator->held |= SK_KNOWN_FIELD_RATE;
    }
    estimator->held |= SK_KNOWN_FIELD;
    estimator->magnetometer = field;
    estimator->field_time = status->time;
    status->estimate.field = field;
}

static inline void take_wheel_speeds(const sk_table *table, sk_estimator *estimator, const real *speed,
                                     sk_estimate *estimate)
{
    const sk_wheel_settings *wheels = &table->wheels;
    sk_vec3 momentum = SK_ZERO;
    sk_fast_wheels fast = {0, 0};
    SK_UNROLLED
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        momentum = sk_add_scaled(momentum, wheels->inertia[wheel] * speed[wheel], wheels->axis[wheel]);
        if (SK_RARELY(sk_abs(speed[wheel]) > table->derived.fast_speed[wheel])) {
            fast.forwards |= speed[wheel] > 0 ? sk_bit(wheel) : 0;
            fast.backwards |= speed[wheel] < 0 ? sk_bit(wheel) : 0;
        }
    }
    estimate->wheel_momentum = momentum;
    estimator->fast_wheels = fast;
}

static inline void take_attitude(sk_estimator *estimator, sk_quat measured, sk_estimate *estimate)
{
    /* A sensor may flip its sign at any sample; the estimate's never jumps. */
    if (SK_RARELY(sk_quat_dot(measured, estimate->attitude) < 0) && (estimator->held & SK_KNOWN_ATTITUDE) != 0) {
        measured = sk_quat_scale(-1, measured);
    }
    estimate->attitude = sk_renormalised(measured);
    estimator->held |= SK_KNOWN_ATTITUDE;
}

void sk_estimate_state(const sk_table *table, sk_estimator *estimator, const sk_sky *sky, const sk_sensors *sensors,
                       uint32_t usable, sk_status *status)
{
    sk_estimate *estimate = &status->estimate;
    const uint32_t lost = sk_unusable(status, SK_GROUP_SENSORS);
    if (SK_RARELY(lost != 0)) {
        forget_lost_sensors(estimator, lost, estimate);
    }
    sk_vec3 earlier_rate = estimator->gyro;
    sk_vec3 gyro = earlier_rate;
    if (SK_USUALLY((usable & sk_bit(SK_SENSOR_GYRO)) != 0)) {
        gyro = (sk_vec3){sensors->rate.x, sensors->rate.y, sensors->rate.z};
        earlier_rate = SK_USUALLY((estimator->held & SK_KNOWN_RATE) != 0) ? earlier_rate : gyro;
        estimator->gyro = gyro;
        estimator->held |= SK_KNOWN_RATE;
    }
    estimate->rate = gyro;
    if (SK_USUALLY((usable & sk_bit(SK_SENSOR_TACHOMETERS)) != 0)) {
        take_wheel_speeds(table, estimator, sensors->wheel_speed, estimate);
    }
    if (SK_OPTIONAL((usable & sk_bit(SK_SENSOR_MAGNETOMETER)) != 0)) {
        take_field(estimator, sensors->field, status);
    } else if (SK_OPTIONAL((estimator->held & SK_KNOWN_FIELD) != 0)) {
        estimate->field =
            sk_unrotate(sk_from_rotation_vector(turn_since(table, estimator, earlier_rate, estimate)), estimate->field);
    }

    if (SK_OPTIONAL(table->estimator.kind == SK_ESTIMATOR_MEKF)) {
        if ((estimator->held & SK_KNOWN_RATE) != 0) {
            sk_mekf_step(table, &estimator->filter, sky, sensors, usable,
                         turn_since(table, estimator, earlier_rate, estimate), status);
        } else {
            sk_mekf_stop(&estimator->filter, status);
        }
        estimate->rate = sk_sub(estimator->gyro, estimate->gyro_bias);
    } else if (SK_USUALLY((usable & sk_bit(SK_SENSOR_ATTITUDE)) != 0)) {
        take_attitude(estimator, sensors->attitude, estimate);
    } else if ((estimator->held & SK_KNOWN_RATE) == 0 &&
               (sensors->fresh & sensors->blind & sk_bit(SK_SENSOR_ATTITUDE)) != 0) {
        /* With no gyro to coast on, a blind tracker's last sample is stale. */
        estimator->held &= ~(uint32_t)SK_KNOWN_ATTITUDE;
    } else if ((estimator->held & SK_KNOWN_ATTITUDE) != 0) {
        const sk_quat step = sk_from_rotation_vector(turn_since(table, estimator, earlier_rate, estimate));
        estimate->attitude = sk_normalised(sk_multiply(estimate->attitude, step));
    }
    status->known |= estimator->held;
}
