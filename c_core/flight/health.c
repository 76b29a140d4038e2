#include "health.h"

#include "algebra.h"
#include "events.h"

/* [m^2/s^2] above the escape speed anywhere near the Earth */
#define GREATEST_SPEED_SQUARED SK_R(4e8)

/* All that the checks need of a sample. */
typedef struct {
    real norm_squared;
    real signature; /* changes whenever the sample does */
} sample_digest;

static inline sample_digest digest_of(sk_vec3 value)
{
    return (sample_digest){sk_dot(value, value), value.x + value.y + value.z};
}

static inline sample_digest digest_sample(const sk_table *table, const sk_sensors *sensors, int32_t sensor)
{
    sample_digest digest = {0, 0};
    switch (sensor) {
    case SK_SENSOR_ATTITUDE:
        return (sample_digest){sk_quat_dot(sensors->attitude, sensors->attitude),
                               digest_of(sk_vector_part(sensors->attitude)).signature};
    case SK_SENSOR_GYRO:
        return digest_of(sensors->rate);
    case SK_SENSOR_MAGNETOMETER:
        return digest_of(sensors->field);
    case SK_SENSOR_SUN:
        return digest_of(sensors->sun);
    case SK_SENSOR_GNSS: {
        const real speed_squared = sk_dot(sensors->velocity, sensors->velocity);
        digest = digest_of(sensors->position);
        /* An absurd velocity takes the norm to zero, which is out of range; a non-finite one stays so. */
        digest.norm_squared = speed_squared < GREATEST_SPEED_SQUARED ? digest.norm_squared : speed_squared * 0;
        return digest;
    }
    default:
        for (int32_t wheel = 0; wheel < table->wheels.count; wheel++) {
            digest.norm_squared += sensors->wheel_speed[wheel] * sensors->wheel_speed[wheel];
        }
        digest.signature = digest.norm_squared;
        return digest;
    }
}

/* The sample's fault as an sk_event_kind, or 0. */
static inline int32_t fault_of(const sk_monitor *monitor, sk_sensor_health *health, sample_digest digest)
{
    if (SK_RARELY(!(digest.norm_squared >= monitor->least_norm * monitor->least_norm) ||
                  digest.norm_squared > monitor->greatest_norm * monitor->greatest_norm)) {
        return sk_finite(digest.norm_squared) ? SK_EVENT_OUT_OF_RANGE : SK_EVENT_NON_FINITE;
    }
    if (SK_USUALLY(digest.signature != health->signature) || monitor->stuck_samples == 0) {
        health->signature = digest.signature;
        health->repeats = 0;
        return 0;
    }
    health->repeats += health->repeats < monitor->stuck_samples;
    return health->repeats >= monitor->stuck_samples ? SK_EVENT_STUCK : 0;
}

static SK_SELDOM void note_silence(const sk_monitor *monitor, sk_sensor_health *health, sk_status *status,
                                   int32_t sensor)
{
    health->age += health->age < monitor->timeout;
    if (health->age < monitor->timeout) {
        return;
    }
    health->good_run = 0;
    if ((status->failed[SK_GROUP_SENSORS] & sk_bit(sensor)) == 0) {
        status->failed[SK_GROUP_SENSORS] |= sk_bit(sensor);
        sk_report(status, health->fault != 0 ? health->fault : SK_EVENT_STALE, sensor);
    }
}

static SK_SELDOM void note_good_sample(const sk_monitor *monitor, sk_sensor_health *health, sk_status *status,
                                       int32_t sensor)
{
    if (++health->good_run >= monitor->recovery) {
        status->failed[SK_GROUP_SENSORS] &= ~sk_bit(sensor);
        sk_report(status, SK_EVENT_DEVICE_RECOVERED, sensor);
    }
}

static inline uint32_t check_sensor(const sk_table *table, sk_health *all, const sk_sensors *sensors, sk_status *status,
                                    uint32_t sampled, int32_t sensor)
{
    const sk_monitor *monitor = &table->monitors[sensor];
    sk_sensor_health *health = &all->sensors[sensor];
    const uint32_t bit = sk_bit(sensor);
    if (monitor->timeout == 0) {
        return 0;
    }
    if (SK_RARELY((sampled & bit) == 0)) {
        if ((status->disabled[SK_GROUP_SENSORS] & bit) != 0) {
            return 0;
        }
        if ((sensors->fresh & bit) == 0) {
            note_silence(monitor, health, status, sensor);
        } else {
            health->age = 0;
        }
        return 0;
    }
    health->fault = fault_of(monitor, health, digest_sample(table, sensors, sensor));
    if (SK_RARELY(health->fault != 0)) {
        health->good_run = 0;
        note_silence(monitor, health, status, sensor);
        return 0;
    }
    health->age = 0;
    if (SK_RARELY((status->failed[SK_GROUP_SENSORS] & bit) != 0)) {
        note_good_sample(monitor, health, status, sensor);
    }
    return bit;
}

uint32_t sk_check_sensors(const sk_table *table, sk_health *health, const sk_sensors *sensors, sk_status *status)
{
    const uint32_t sampled = sensors->fresh & ~sensors->blind & ~status->disabled[SK_GROUP_SENSORS];
    uint32_t usable = check_sensor(table, health, sensors, status, sampled, SK_SENSOR_ATTITUDE);
    usable |= check_sensor(table, health, sensors, status, sampled, SK_SENSOR_GYRO);
    usable |= check_sensor(table, health, sensors, status, sampled, SK_SENSOR_MAGNETOMETER);
    usable |= check_sensor(table, health, sensors, status, sampled, SK_SENSOR_SUN);
    usable |= check_sensor(table, health, sensors, status, sampled, SK_SENSOR_GNSS);
    usable |= check_sensor(table, health, sensors, status, sampled, SK_SENSOR_TACHOMETERS);
    return usable & ~status->failed[SK_GROUP_SENSORS];
}
