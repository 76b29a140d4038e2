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
        SK_UNROLLED
        for (int32_t wheel = 0; wheel < table->wheels.count; wheel++) {
            digest.norm_squared += sensors->wheel_speed[wheel] * sensors->wheel_speed[wheel];
        }
        digest.signature = digest.norm_squared;
        return digest;
    }
}

/* The sample's fault as an sk_event_kind, or 0. */
static inline int32_t fault_of(const sk_table *table, int32_t sensor, sk_sensor_health *health, sample_digest digest)
{
    if (SK_RARELY(!(digest.norm_squared >= table->derived.least_squared[sensor])) ||
        SK_RARELY(digest.norm_squared > table->derived.greatest_squared[sensor])) {
        return sk_finite(digest.norm_squared) ? SK_EVENT_OUT_OF_RANGE : SK_EVENT_NON_FINITE;
    }
    if (SK_USUALLY(islessgreater(digest.signature, health->signature))) {
        health->signature = digest.signature;
        health->repeats = 0;
        return 0;
    }
    const int32_t stuck_samples = table->monitors[sensor].stuck_samples;
    health->repeats = health->repeats < stuck_samples ? health->repeats + 1 : stuck_samples;
    return stuck_samples > 0 && health->repeats == stuck_samples ? SK_EVENT_STUCK : 0;
}

/* Returns the sensor's bit if it is among the `sampled` and its sample is good. */
static inline uint32_t judge_sample(const sk_table *table, sk_health *all, const sk_sensors *sensors, uint32_t sampled,
                                    int32_t sensor)
{
    sk_sensor_health *health = &all->sensors[sensor];
    if (SK_RARELY((sampled & sk_bit(sensor)) == 0)) {
        return 0;
    }
    const int32_t fault = fault_of(table, sensor, health, digest_sample(table, sensors, sensor));
    if (SK_RARELY(fault != 0)) {
        health->fault = fault;
        health->good_run = 0;
        return 0;
    }
    health->fault = 0;
    health->age = 0;
    return sk_bit(sensor);
}

static void note_silence(const sk_monitor *monitor, sk_sensor_health *health, sk_status *status, int32_t sensor)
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

static void note_good_sample(const sk_monitor *monitor, sk_sensor_health *health, sk_status *status, int32_t sensor)
{
    if (++health->good_run >= monitor->recovery) {
        status->failed[SK_GROUP_SENSORS] &= ~sk_bit(sensor);
        sk_report(status, SK_EVENT_DEVICE_RECOVERED, sensor);
    }
}

/* Ages the sensors that gave no good sample, and gives those that had failed credit for one. */
static SK_SELDOM void review_sensors(const sk_table *table, sk_health *all, uint32_t good, uint32_t blind,
                                     sk_status *status)
{
    const uint32_t watched = table->derived.monitored & ~status->disabled[SK_GROUP_SENSORS];
    const uint32_t pending = watched & (~good | status->failed[SK_GROUP_SENSORS]);
    for (int32_t sensor = 0; sk_bit(sensor) <= pending; sensor++) {
        const uint32_t bit = pending & sk_bit(sensor);
        if ((good & bit) != 0) {
            note_good_sample(&table->monitors[sensor], &all->sensors[sensor], status, sensor);
        } else if ((blind & bit) != 0) {
            all->sensors[sensor].age = 0;
        } else if (bit != 0) {
            note_silence(&table->monitors[sensor], &all->sensors[sensor], status, sensor);
        }
    }
}

uint32_t sk_check_sensors(const sk_table *table, sk_health *health, const sk_sensors *sensors, sk_status *status)
{
    const uint32_t surroundings = sk_bit(SK_SENSOR_MAGNETOMETER) | sk_bit(SK_SENSOR_SUN) | sk_bit(SK_SENSOR_GNSS);
    const uint32_t sampled =
        table->derived.monitored & sensors->fresh & ~(sensors->blind | status->disabled[SK_GROUP_SENSORS]);
    uint32_t good = judge_sample(table, health, sensors, sampled, SK_SENSOR_ATTITUDE);
    good |= judge_sample(table, health, sensors, sampled, SK_SENSOR_GYRO);
    good |= judge_sample(table, health, sensors, sampled, SK_SENSOR_TACHOMETERS);
    if (SK_OPTIONAL((sampled & surroundings) != 0)) {
        good |= judge_sample(table, health, sensors, sampled, SK_SENSOR_MAGNETOMETER);
        good |= judge_sample(table, health, sensors, sampled, SK_SENSOR_SUN);
        good |= judge_sample(table, health, sensors, sampled, SK_SENSOR_GNSS);
    }
    if (SK_RARELY((good & ~status->failed[SK_GROUP_SENSORS]) != table->derived.monitored)) {
        review_sensors(table, health, good, sensors->fresh & sensors->blind, status);
    }
    return good & ~status->failed[SK_GROUP_SENSORS];
}
