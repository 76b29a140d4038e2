/* The values that a table may hold. Whatever passes is safe to step. */
#include "algebra.h"
#include "table.h"

enum { MOST_TICKS = 1000000000 };

static bool is_ticks(int32_t value)
{
    return sk_within(value, 0, MOST_TICKS);
}

static bool is_time(const int32_t time[2])
{
    return sk_within(time[0], -SK_NANOSECONDS, SK_NANOSECONDS) && sk_within(time[1], 0, SK_NANOSECONDS - 1);
}

static bool is_mode(const sk_table *table, int32_t mode)
{
    return sk_within(mode, 0, table->flight.mode_count - 1);
}

static bool is_one_of(int32_t use, int32_t allowed)
{
    return use >= 0 && (use & ~allowed) == 0 && (use & (use - 1)) == 0;
}

static bool flight_valid(const sk_table *table)
{
    const sk_flight_settings *flight = &table->flight;
    return sk_within(flight->mode_count, 0, SK_MAX_MODES) &&
           (flight->initial_mode == 0 || is_mode(table, flight->initial_mode)) &&
           (flight->safe_mode == SK_NONE || is_mode(table, flight->safe_mode)) &&
           sk_within(flight->transition_count, 0, SK_MAX_TRANSITIONS) &&
           sk_within(flight->delay_ticks, 0, SK_MAX_DELAY_TICKS) && flight->period > 0 &&
           sk_determinant(&flight->inertia) > 0;
}

static bool sensors_valid(const sk_table *table)
{
    bool valid =
        sk_within(table->estimator.kind, SK_ESTIMATOR_DIRECT, SK_ESTIMATOR_MEKF) && is_ticks(table->estimator.patience);
    for (int32_t sensor = 0; sensor <= SK_SENSOR_TACHOMETERS; sensor++) {
        const sk_monitor *monitor = &table->monitors[sensor];
        valid = valid && is_ticks(monitor->timeout) && is_ticks(monitor->stuck_samples) &&
                is_ticks(monitor->recovery) && sk_finite(monitor->greatest_norm * monitor->greatest_norm);
    }
    return valid;
}

static bool actuators_valid(const sk_table *table)
{
    const sk_wheel_settings *wheels = &table->wheels;
    const sk_rod_settings *rods = &table->rods;
    const sk_thruster_settings *thrusters = &table->thrusters;
    bool valid = sk_within(wheels->count, 0, SK_MAX_WHEELS) && sk_within(rods->count, 0, SK_MAX_RODS) &&
                 sk_within(thrusters->count, 0, SK_MAX_THRUSTERS) && is_ticks(wheels->check_ticks) &&
                 is_ticks(rods->check_ticks) && is_ticks(thrusters->check_ticks) && is_ticks(rods->cycle_ticks) &&
                 sk_within(rods->quiet_ticks, 0, rods->cycle_ticks);
    for (int32_t i = 0; valid && i < wheels->count; i++) {
        valid = sk_is_unit(sk_dot(wheels->axis[i], wheels->axis[i])) && wheels->inertia[i] > 0 &&
                wheels->max_torque[i] > 0 && wheels->max_speed[i] > 0;
    }
    for (int32_t i = 0; valid && i < rods->count; i++) {
        valid = sk_is_unit(sk_dot(rods->axis[i], rods->axis[i])) && rods->max_dipole[i] > 0;
    }
    for (int32_t i = 0; valid && i < thrusters->count; i++) {
        valid = thrusters->min_on_time[i] >= 0;
    }
    for (int32_t axis = 0; valid && axis < 3; axis++) {
        valid = sk_component(table->ideal.max_torque, axis) >= 0 && sk_component(table->ideal.max_impulse, axis) >= 0;
    }
    return valid;
}

static bool models_valid(const sk_table *table)
{
    const sk_sky_settings *sky = &table->sky;
    const sk_ephemeris *ephemeris = &table->ephemeris;
    bool valid = (table->orbit.present == 0 || table->orbit.mu > 0) &&
                 (sky->present == 0 || (is_time(sky->day) && sky->day[0] > 0 && is_time(sky->year) &&
                                        sky->year[0] > 0 && sk_abs(sky->mean_anomaly) <= 1)) &&
                 sk_within(table->field.degree, 0, sky->present != 0 ? SK_MAX_FIELD_DEGREE : 0) &&
                 sk_within(ephemeris->count, 0, SK_MAX_KNOTS);
    for (int32_t i = 0; valid && i < ephemeris->count; i++) {
        valid = is_time(ephemeris->time[i]) &&
                (i == 0 || sk_nanoseconds(ephemeris->time[i]) > sk_nanoseconds(ephemeris->time[i - 1]));
    }
    return valid;
}

static bool gains_valid(int32_t law, const sk_law_gains *gains)
{
    switch (law) {
#define CHECK_LAW(number, name)                                                                                        \
    case number:                                                                                                       \
        return sk_##name##_valid(&gains->name);
        SK_LAWS(CHECK_LAW)
    default:
        return false;
    }
}

static uint32_t described_targets(const sk_table *table)
{
    const bool orbit = table->orbit.present != 0;
    const bool sky = table->sky.present != 0;
    return sk_bit(SK_TARGET_INERTIAL) | (orbit ? sk_bit(SK_TARGET_NADIR) : 0) | (sky ? sk_bit(SK_TARGET_SUN) : 0) |
           (orbit && sky ? sk_bit(SK_TARGET_GROUND_SITE) : 0) |
           (table->ephemeris.count > 1 ? sk_bit(SK_TARGET_EPHEMERIS) : 0);
}

static bool mode_valid(const sk_table *table, int32_t index)
{
    const sk_mode *mode = &table->modes[index];
    return gains_valid(mode->law, &table->gains[index]) && sk_within(mode->target, 0, SK_TARGET_COUNT - 1) &&
           (((uint32_t)mode->targets | sk_bit(mode->target)) & ~described_targets(table)) == 0 &&
           is_one_of(mode->torque_by, SK_USE_WHEELS | SK_USE_THRUSTERS | SK_USE_IDEAL_TORQUE) &&
           is_one_of(mode->dipole_by, SK_USE_MAGNETORQUERS) &&
           is_one_of(mode->impulse_by, SK_USE_THRUSTERS | SK_USE_IDEAL_IMPULSE) &&
           is_one_of(mode->unload_by, SK_USE_MAGNETORQUERS | SK_USE_THRUSTERS) &&
           sk_is_unit(sk_quat_dot(mode->offset, mode->offset));
}

static bool transition_valid(const sk_table *table, const sk_transition *transition)
{
    return is_mode(table, transition->from_mode) && is_mode(table, transition->to_mode) &&
           is_ticks(transition->persistence) && is_time(transition->after) && is_time(transition->at);
}

bool sk_table_valid(const sk_table *table)
{
    bool valid = flight_valid(table) && sensors_valid(table) && actuators_valid(table) && models_valid(table);
    for (int32_t i = 0; valid && i < table->flight.mode_count; i++) {
        valid = mode_valid(table, i);
    }
    for (int32_t i = 0; valid && i < table->flight.transition_count; i++) {
        valid = transition_valid(table, &table->transitions[i]);
    }
    return valid;
}
