#include "allocation.h"

#include "shares.h"

/* Unloading goes on until the momentum is down to this share of the deadband. */
#define UNLOADED_SHARE SK_R(0.2)

static sk_vec3 within_box(sk_vec3 demand, sk_vec3 limit)
{
    real values[3] = {demand.x, demand.y, demand.z};
    const real limits[3] = {limit.x, limit.y, limit.z};
    (void)sk_fit_within(values, limits, 3);
    return (sk_vec3){values[0], values[1], values[2]};
}

/* Each drive function returns what it gives the body. */
static sk_vec3 drive_rods(const sk_rod_settings *rods, const sk_maps *maps, int32_t tick, sk_vec3 dipole, real *shares)
{
    if (rods->cycle_ticks > 0 && tick >= rods->cycle_ticks - rods->quiet_ticks) {
        return SK_ZERO;
    }
    for (int32_t rod = 0; rod < rods->count; rod++) {
        shares[rod] = sk_dot(maps->rod[rod], dipole);
    }
    (void)sk_fit_within(shares, rods->max_dipole, rods->count);
    return sk_sum_along(rods->axis, shares, rods->count);
}

/* The pulses for an impulse, scaled to fit one period; returns the factor. */
static real plan_pulses(const sk_table *table, const sk_maps *maps, sk_vec3 impulse, real *on_time)
{
    real period[SK_MAX_THRUSTERS];
    for (int32_t thruster = 0; thruster < SK_MAX_THRUSTERS; thruster++) {
        on_time[thruster] = 0;
        period[thruster] = table->flight.period;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        const real wanted = sk_component(impulse, axis);
        const sk_firing *firing = &maps->firing[axis][wanted < 0 ? 1 : 0];
        for (int32_t i = 0; i < 3; i++) {
            on_time[firing->thruster[i]] += sk_abs(wanted) * firing->on_time[i];
        }
    }
    return sk_fit_within(on_time, period, table->thrusters.count);
}

/* Torque that does not fit the period is dropped. An impulse, and any pulse below the minimum, stays owed. */
static SK_SELDOM sk_vec3 drive_thrusters(const sk_table *table, const sk_maps *maps, sk_vec3 *owed, sk_vec3 torque,
                                         sk_vec3 impulse, real *on_time)
{
    const sk_thruster_settings *thrusters = &table->thrusters;
    const real period = table->flight.period;
    const sk_vec3 met = sk_scale(plan_pulses(table, maps, sk_scale(period, torque), on_time), torque);
    *owed = sk_add_scaled(sk_add(*owed, impulse), period, met);
    (void)plan_pulses(table, maps, *owed, on_time);
    for (int32_t thruster = 0; thruster < thrusters->count; thruster++) {
        /* Pulses of a billionth of the period are rounding left over from earlier ones. */
        const real shortest = sk_max(thrusters->min_on_time[thruster], SK_R(1e-9) * period);
        on_time[thruster] = on_time[thruster] >= shortest ? on_time[thruster] : 0;
    }
    *owed = (maps->spanning & SK_USE_THRUSTERS) != 0
                ? sk_sub(*owed, sk_sum_along(thrusters->torque, on_time, thrusters->count))
                : SK_ZERO;
    return met;
}

static bool any_pulse(const sk_thruster_settings *thrusters, const real *on_time)
{
    bool any = false;
    for (int32_t thruster = 0; thruster < thrusters->count; thruster++) {
        any = any || on_time[thruster] > 0;
    }
    return any;
}

static sk_vec3 unloading_torque(const sk_mode *mode, sk_allocation *allocation, sk_vec3 momentum)
{
    const real size = sk_norm(momentum);
    allocation->unloading = size > (allocation->unloading ? UNLOADED_SHARE : 1) * mode->unloading_deadband;
    if (!allocation->unloading || !(size > 0)) {
        return SK_ZERO;
    }
    return sk_scale(-sk_min(mode->unloading_gain, mode->unloading_torque / size), momentum);
}

/* Drives the unloading actuator and returns its torque, which the wheels then absorb. */
static sk_vec3 unload(const sk_table *table, const sk_mode *mode, const sk_maps *maps, sk_allocation *allocation,
                      const sk_status *status, sk_commands *commands)
{
    const sk_vec3 wanted = unloading_torque(mode, allocation, status->estimate.wheel_momentum);
    if (mode->unload_by == SK_USE_THRUSTERS) {
        return (maps->spanning & SK_USE_THRUSTERS) != 0
                   ? drive_thrusters(table, maps, &allocation->owed_impulse, wanted, SK_ZERO, commands->on_time)
                   : SK_ZERO;
    }
    const sk_vec3 field = status->estimate.field;
    if ((status->known & SK_KNOWN_FIELD) == 0 || !(sk_dot(field, field) > 0)) {
        return SK_ZERO;
    }
    const sk_vec3 dipole = sk_scale(1 / sk_dot(field, field), sk_cross(field, wanted));
    return sk_cross(drive_rods(&table->rods, maps, allocation->rod_tick, dipole, commands->rod_dipole), field);
}

static void drive_all(const sk_table *table, const sk_mode *mode, const sk_maps *maps, sk_fast_wheels fast,
                      sk_allocation *allocation, const sk_status *status, sk_commands *commands)
{
    const sk_demand *demand = &status->demand;
    if (mode->torque_by == SK_USE_WHEELS) {
        const sk_vec3 outside =
            mode->unload_by != 0 ? unload(table, mode, maps, allocation, status, commands) : SK_ZERO;
        const sk_vec3 given = sk_drive_wheels(&table->wheels, maps, fast, sk_sub(demand->torque, outside),
                                              demand->wheel_torque, commands->wheel_torque);
        allocation->applied_torque = sk_add(given, outside);
    } else if (mode->torque_by == SK_USE_IDEAL_TORQUE) {
        commands->torque = within_box(demand->torque, table->ideal.max_torque);
        allocation->applied_torque = commands->torque;
    }
    if (mode->torque_by == SK_USE_THRUSTERS || mode->impulse_by == SK_USE_THRUSTERS) {
        const bool for_torque = mode->torque_by == SK_USE_THRUSTERS;
        const sk_vec3 met =
            drive_thrusters(table, maps, &allocation->owed_impulse, for_torque ? demand->torque : SK_ZERO,
                            mode->impulse_by == SK_USE_THRUSTERS ? demand->impulse : SK_ZERO, commands->on_time);
        if (for_torque) {
            allocation->applied_torque = met;
        } else if (!any_pulse(&table->thrusters, commands->on_time)) {
            /* Remainders of impulses, saved up over orbits, would fire as one stale pulse. */
            allocation->owed_impulse = SK_ZERO;
        }
    }
    if (mode->impulse_by == SK_USE_IDEAL_IMPULSE) {
        commands->impulse = within_box(demand->impulse, table->ideal.max_impulse);
    }
    if (mode->dipole_by != 0) {
        (void)drive_rods(&table->rods, maps, allocation->rod_tick, demand->dipole, commands->rod_dipole);
    }
}

/* Checks both ends of the allocation: clipping can hide a bad demand, and a huge one can overflow on the way. */
static bool all_finite(const sk_table *table, const sk_mode *mode, const sk_demand *demand, sk_vec3 owed,
                       const sk_commands *commands)
{
    const sk_vec3 sums = sk_add(sk_add(demand->torque, mode->dipole_by != 0 ? demand->dipole : SK_ZERO),
                                sk_add(mode->impulse_by != 0 ? demand->impulse : SK_ZERO, owed));
    real sum = sums.x + sums.y + sums.z;
    for (int32_t wheel = 0; wheel < table->wheels.count; wheel++) {
        sum += commands->wheel_torque[wheel];
    }
    for (int32_t rod = 0; rod < table->rods.count; rod++) {
        sum += commands->rod_dipole[rod];
    }
    for (int32_t thruster = 0; thruster < table->thrusters.count; thruster++) {
        sum += commands->on_time[thruster];
    }
    return sk_finite(sum);
}

bool sk_allocate(const sk_table *table, const sk_mode *mode, const sk_maps *maps, sk_fast_wheels fast,
                 sk_allocation *allocation, const sk_status *status, sk_vec3 torque, sk_commands *commands)
{
    const sk_demand *demand = &status->demand;
    const bool wheels_alone = SK_USUALLY(mode->torque_by == SK_USE_WHEELS) &&
                              SK_USUALLY((mode->unload_by | mode->dipole_by | mode->impulse_by) == 0);
    bool finite = true;
    /* Shares that are within their limits are finite, and so is the torque that they came from. */
    if (wheels_alone && SK_USUALLY(sk_drive_free_wheels(&table->wheels, maps, fast, torque, demand->wheel_torque,
                                                        commands->wheel_torque))) {
        allocation->applied_torque = torque;
    } else {
        drive_all(table, mode, maps, fast, allocation, status, commands);
        finite = all_finite(table, mode, demand, allocation->owed_impulse, commands);
    }
    if (SK_OPTIONAL((table->rods.cycle_ticks | allocation->rod_tick) != 0)) {
        allocation->rod_tick = allocation->rod_tick + 1 < table->rods.cycle_ticks ? allocation->rod_tick + 1 : 0;
    }
    return finite;
}
