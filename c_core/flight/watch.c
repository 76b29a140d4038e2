#include "watch.h"

#include "algebra.h"
#include "events.h"

/* Counters stop here, above any limit that a table can set. */
enum { FULL_COUNT = 1000000001 };

static SK_SELDOM void condemn(sk_status *status, int32_t group, int32_t unit, int32_t kind)
{
    if ((sk_unusable(status, group) & sk_bit(unit)) == 0) {
        status->failed[group] |= sk_bit(unit);
        sk_report(status, kind, group * SK_GROUP_SIZE + unit);
    }
}

static bool wheel_followed(const sk_table *table, const sk_watch *watch, int32_t wheel, real speed)
{
    const sk_wheel_settings *wheels = &table->wheels;
    const real commanded = watch->torque_sum[wheel] * table->flight.period;
    const real gained = wheels->inertia[wheel] * (speed - watch->start_speed[wheel]);
    /* Near its top speed a sound wheel may refuse to go faster. */
    const bool topped_out = commanded * speed > 0 && sk_abs(speed) > SK_R(0.8) * wheels->max_speed[wheel];
    return topped_out || sk_abs(gained - commanded) <= wheels->tolerance[wheel] + sk_abs(commanded) / 2;
}

static SK_SELDOM void check_wheels(const sk_table *table, sk_watch *watch, const sk_sensors *sensors, sk_status *status)
{
    for (int32_t wheel = 0; wheel < table->wheels.count; wheel++) {
        if (watch->wheel_ticks > 0 && !wheel_followed(table, watch, wheel, sensors->wheel_speed[wheel])) {
            condemn(status, SK_GROUP_WHEELS, wheel, SK_EVENT_NOT_FOLLOWING);
        }
        watch->start_speed[wheel] = sensors->wheel_speed[wheel];
        watch->torque_sum[wheel] = 0;
    }
    watch->wheel_ticks = 1;
}

static void check_rods(const sk_rod_settings *rods, sk_watch *watch, const sk_sensors *sensors, sk_status *status)
{
    for (int32_t rod = 0; rod < rods->count; rod++) {
        if (sk_abs(sensors->rod_dipole[rod]) > SK_R(0.005) * rods->max_dipole[rod]) {
            watch->rod_misses[rod] = 0;
        } else if (watch->rod_misses[rod] >= rods->check_ticks) {
            watch->rod_misses[rod] = 0;
            condemn(status, SK_GROUP_MAGNETORQUERS, rod, SK_EVENT_NOT_FOLLOWING);
        }
    }
}

static SK_SELDOM void check_thrusters(const sk_thruster_settings *thrusters, sk_watch *watch, const sk_sensors *sensors,
                                      sk_status *status)
{
    for (int32_t thruster = 0; thruster < thrusters->count; thruster++) {
        if (sensors->open_time[thruster] > 0) {
            watch->thruster_misses[thruster] = 0;
            if (++watch->thruster_idle[thruster] > thrusters->check_ticks) {
                watch->thruster_idle[thruster] = 0;
                condemn(status, SK_GROUP_THRUSTERS, thruster, SK_EVENT_STUCK_OPEN);
            }
        } else if (watch->thruster_misses[thruster] >= thrusters->check_ticks) {
            watch->thruster_misses[thruster] = 0;
            condemn(status, SK_GROUP_THRUSTERS, thruster, SK_EVENT_NOT_FOLLOWING);
        }
    }
}

void sk_check_actuators(const sk_table *table, sk_watch *watch, const sk_sensors *sensors, uint32_t usable,
                        sk_status *status)
{
    const uint32_t tachometers = sk_bit(SK_SENSOR_TACHOMETERS);
    if (SK_RARELY((sk_unusable(status, SK_GROUP_SENSORS) & tachometers) != 0)) {
        watch->wheel_ticks = 0;
    } else if (SK_RARELY(watch->wheel_ticks == 0 || watch->wheel_ticks > table->wheels.check_ticks) &&
               table->wheels.check_ticks > 0 && (usable & tachometers) != 0) {
        check_wheels(table, watch, sensors, status);
    }
    if (SK_OPTIONAL(table->rods.check_ticks > 0) && (sensors->fresh & sk_bit(SK_SENSOR_ROD_CURRENTS)) != 0) {
        check_rods(&table->rods, watch, sensors, status);
    }
    if (SK_OPTIONAL(table->thrusters.check_ticks > 0) && (sensors->fresh & sk_bit(SK_SENSOR_VALVES)) != 0) {
        check_thrusters(&table->thrusters, watch, sensors, status);
    }
}

static inline void count_if(int32_t *counter, bool condition)
{
    *counter += condition && *counter < FULL_COUNT;
}

static void remember_rods_and_thrusters(const sk_table *table, sk_watch *watch, const sk_commands *commands)
{
    count_if(&watch->rods_off_ticks, true);
    for (int32_t rod = 0; rod < table->rods.count; rod++) {
        const real size = sk_abs(commands->rod_dipole[rod]);
        count_if(&watch->rod_misses[rod], size > SK_R(0.02) * table->rods.max_dipole[rod]);
        watch->rods_off_ticks = size > 0 ? 0 : watch->rods_off_ticks;
    }
    for (int32_t thruster = 0; thruster < table->thrusters.count; thruster++) {
        const real on_time = commands->on_time[thruster];
        /* A sound valve may miss a pulse that is barely longer than its minimum. */
        const real sure_to_fire =
            sk_min(SK_R(1.5) * table->thrusters.min_on_time[thruster], SK_R(0.99) * table->flight.period);
        count_if(&watch->thruster_misses[thruster], on_time > sure_to_fire);
        watch->thruster_idle[thruster] = on_time > 0 ? 0 : watch->thruster_idle[thruster];
    }
}

void sk_remember_commands(const sk_table *table, sk_watch *watch, const sk_commands *commands)
{
    count_if(&watch->wheel_ticks, watch->wheel_ticks > 0);
    SK_UNROLLED
    for (int32_t wheel = 0; wheel < table->wheels.count; wheel++) {
        watch->torque_sum[wheel] += commands->wheel_torque[wheel];
    }
    if (SK_OPTIONAL((table->rods.count | table->thrusters.count) != 0)) {
        remember_rods_and_thrusters(table, watch, commands);
    }
}
