/* What each sensor reads. */
#ifndef SK_SENSORS_H
#define SK_SENSORS_H

#include "environment.h"
#include "noise.h"

LANE_INLINE lane quantised(lane value, lane quantum)
{
    return lane_select(LANE_TEST(quantum > 0), quantum * lane_round(value / quantum), value);
}

LANE_INLINE void read_channel(const sk_sensor_settings *settings, sk_channel *channel, int64_t sample, lane value)
{
    if (settings->distorted) {
        value += channel->bias;
    }
    if (settings->noisy) {
        value += draw_noise(channel, sample);
    }
    channel->reading =
        LANE_RARELY(settings->digital) ? lane_limit(quantised(value, channel->quantum), channel->range) : value;
}

LANE_INLINE void read_vector(const sk_sensor_settings *settings, sk_channel axis[3], int64_t sample, lane_vec3 value)
{
    read_channel(settings, &axis[0], sample, value.x);
    read_channel(settings, &axis[1], sample, value.y);
    read_channel(settings, &axis[2], sample, value.z);
}

LANE_INLINE lane_vec3 reading_of(const sk_channel axis[3])
{
    return (lane_vec3){axis[0].reading, axis[1].reading, axis[2].reading};
}

LANE_INLINE void read_triad(const sk_sensor_settings *settings, sk_triad *triad, int64_t sample, lane_vec3 value)
{
    read_vector(settings, triad->axis, sample, settings->distorted ? lane_apply(&triad->response, value) : value);
}

LANE_INLINE lane_bits tracker_blinded(const sk_tracker *tracker, const sk_body_lanes *body, const moment *now)
{
    const lane_vec3 position = lane_unrotate(body->attitude, vector_at(now->around->position, now->share));
    const lane inverse_radius = 1 / lane_norm(position);
    const lane earth_sine = EARTH_RADIUS * inverse_radius;
    const lane limit = lane_sqrt(1 - earth_sine * earth_sine) * tracker->limb_cosine - earth_sine * tracker->limb_sine;
    return (tracker->avoids_earth & LANE_TEST(-lane_dot(tracker->boresight, position) * inverse_radius > limit)) |
           (LANE_TEST(lane_dot(tracker->boresight, now->sun.direction) > tracker->sun_cosine) &
            LANE_TEST(now->sun.visible > 0)) |
           LANE_TEST(lane_dot(body->rate, body->rate) > tracker->max_rate * tracker->max_rate);
}

LANE_INLINE void read_attitude(const sk_plant_settings *plant, sk_tracker *tracker, const sk_body_lanes *body,
                               const moment *now, int64_t sample)
{
    const sk_sensor_settings *settings = &plant->sensors[SK_SENSOR_ATTITUDE];
    lane_quat q = settings->distorted ? lane_multiply(body->attitude, tracker->mounting) : body->attitude;
    if (settings->noisy) {
        const lane_vec3 error = {draw_noise(&tracker->axis[0], sample), draw_noise(&tracker->axis[1], sample),
                                 draw_noise(&tracker->axis[2], sample)};
        if (plant->mrp_noise) {
            const lane short_way = lane_select(LANE_TEST(q.w < 0), lane_of(-1), lane_of(1));
            q = lane_from_mrp(lane_add_scaled(error, 1 / (q.w + short_way), lane_vector_part(q)));
        } else {
            q = lane_multiply(q, lane_from_mrp(lane_scale(lane_of(0.25), error)));
        }
    }
    if (settings->digital) {
        /* A step in angle is half that step in the quaternion. */
        const lane quantum = tracker->axis[0].quantum / 2;
        q = (lane_quat){quantised(q.w, quantum), quantised(q.x, quantum), quantised(q.y, quantum),
                        quantised(q.z, quantum)};
    }
    tracker->reading = q;
    if (plant->tracker_exclusion) {
        tracker->blind = tracker_blinded(tracker, body, now);
    }
}

LANE_INLINE void read_gyro(const sk_plant_settings *plant, sk_sensor_lanes *sensors, lane_vec3 rate, int64_t sample)
{
    read_triad(&plant->sensors[SK_SENSOR_GYRO], &sensors->gyro, sample, rate);
    for (int axis = 0; plant->gyro_walk && axis < 3; axis++) {
        sensors->gyro.axis[axis].bias += draw_noise(&sensors->gyro_walk[axis], sample);
    }
}

LANE_INLINE void read_magnetometer(const sk_plant_settings *plant, sk_vehicle *vehicle, lane_vec3 field, int64_t sample)
{
    for (int i = 0; plant->rod_coupling && i < plant->rod_count; i++) {
        const sk_rod_lanes *rod = &vehicle->actuators.rods[i];
        field = lane_add_scaled(field, vehicle->sensors.rod_coupling[i] * rod->dipole, rod->axis);
    }
    read_triad(&plant->sensors[SK_SENSOR_MAGNETOMETER], &vehicle->sensors.magnetometer, sample, field);
}

LANE_INLINE void read_sun(const sk_plant_settings *plant, sk_sensor_lanes *sensors, const sunlight *sun, int64_t sample)
{
    lane_bits seen = {0};
    for (int head = 0; head < plant->sun_head_count; head++) {
        seen |= LANE_TEST(lane_dot(sensors->sun_normal[head], sun->direction) >= sensors->sun_cosine[head]);
    }
    sensors->sun_blind = ~(seen & LANE_TEST(sun->visible > 0.5));
    read_triad(&plant->sensors[SK_SENSOR_SUN], &sensors->sun, sample, sun->direction);
    const lane_vec3 direction = lane_unit(reading_of(sensors->sun.axis));
    sensors->sun.axis[0].reading = lane_where(~sensors->sun_blind, direction.x);
    sensors->sun.axis[1].reading = lane_where(~sensors->sun_blind, direction.y);
    sensors->sun.axis[2].reading = lane_where(~sensors->sun_blind, direction.z);
}

LANE_INLINE void read_gnss(const sk_plant_settings *plant, sk_sensor_lanes *sensors, const moment *now, int64_t sample)
{
    const sk_sensor_settings *settings = &plant->sensors[SK_SENSOR_GNSS];
    read_vector(settings, sensors->position, sample, vector_at(now->around->position, now->share));
    read_vector(settings, sensors->velocity, sample, vector_at(now->around->velocity, now->share));
}

LANE_INLINE void read_tachometers(const sk_plant_settings *plant, sk_vehicle *vehicle, int64_t sample)
{
    for (int wheel = 0; wheel < plant->wheel_count; wheel++) {
        read_channel(&plant->sensors[SK_SENSOR_TACHOMETERS], &vehicle->sensors.tachometers[wheel], sample,
                     vehicle->sensors.tachometer_scale[wheel] * vehicle->actuators.wheels[wheel].speed);
    }
}

/* Samples each sensor whose bit is in `due`. `samples` counts each one's earlier samples. */
LANE_INLINE void read_sensors(const sk_plant_settings *plant, sk_vehicle *vehicle, const moment *now, uint32_t due,
                              const int64_t *samples)
{
    sk_sensor_lanes *sensors = &vehicle->sensors;
    if ((due & 1U << SK_SENSOR_ATTITUDE) != 0) {
        read_attitude(plant, &sensors->attitude, &vehicle->body, now, samples[SK_SENSOR_ATTITUDE]);
    }
    if ((due & 1U << SK_SENSOR_GYRO) != 0) {
        read_gyro(plant, sensors, vehicle->body.rate, samples[SK_SENSOR_GYRO]);
    }
    if ((due & 1U << SK_SENSOR_MAGNETOMETER) != 0) {
        read_magnetometer(plant, vehicle, now->field, samples[SK_SENSOR_MAGNETOMETER]);
    }
    if ((due & 1U << SK_SENSOR_SUN) != 0) {
        read_sun(plant, sensors, &now->sun, samples[SK_SENSOR_SUN]);
    }
    if ((due & 1U << SK_SENSOR_GNSS) != 0) {
        read_gnss(plant, sensors, now, samples[SK_SENSOR_GNSS]);
    }
    if ((due & 1U << SK_SENSOR_TACHOMETERS) != 0) {
        read_tachometers(plant, vehicle, samples[SK_SENSOR_TACHOMETERS]);
    }
}

#endif
