#include "allocation.h"

#include "algebra.h"

/* Relief leaves the wheels spinning against each other, so it must gain at least this factor. */
#define WORTHWHILE_RELIEF SK_R(1.0001)
/* Unloading goes on until the momentum is down to this share of the deadband. */
#define UNLOADED_SHARE SK_R(0.2)

/* Scales the values together until each is within its limit, and returns the factor. */
static inline real fit_within(real *values, const real *limits, int32_t count)
{
    real factor = 1;
    for (int32_t i = 0; i < count; i++) {
        if (sk_abs(values[i]) > limits[i]) {
            factor = sk_min(factor, limits[i] / sk_abs(values[i]));
        }
    }
    for (int32_t i = 0; factor < 1 && i < count; i++) {
        values[i] = sk_limit(factor * values[i], limits[i]);
    }
    return factor;
}

static sk_vec3 within_box(sk_vec3 demand, sk_vec3 limit)
{
    real values[3] = {demand.x, demand.y, demand.z};
    const real limits[3] = {limit.x, limit.y, limit.z};
    (void)fit_within(values, limits, 3);
    return (sk_vec3){values[0], values[1], values[2]};
}

static sk_vec3 sum_along(const sk_vec3 *axes, const real *amounts, int32_t count)
{
    sk_vec3 sum = SK_ZERO;
    for (int32_t i = 0; i < count; i++) {
        sum = sk_add_scaled(sum, amounts[i], axes[i]);
    }
    return sum;
}

/* Returns whether each share is within its wheel's torque. */
static inline bool share_among_wheels(const sk_wheel_settings *wheels, const sk_vec3 *map, sk_vec3 torque,
                                      const real *direct, real *shares)
{
    bool within = true;
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        shares[wheel] = direct[wheel] - sk_dot(map[wheel], torque);
        if (SK_RARELY(!(sk_abs(shares[wheel]) <= wheels->max_torque[wheel]))) {
            within = false;
        }
    }
    return within;
}

/* A bit for each wheel that its share would drive past its top speed. */
static uint32_t blocked_wheels(const sk_wheel_settings *wheels, sk_fast_wheels fast, const real *shares)
{
    uint32_t blocked = 0;
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        blocked |= sk_bit(wheel) & (shares[wheel] > 0 ? fast.forwards : shares[wheel] < 0 ? fast.backwards : 0);
    }
    return blocked;
}

/* The other wheels take over from the blocked ones. Where they cannot, the direction is lost rather than all control.
 */
static void avoid_blocked_wheels(const sk_wheel_settings *wheels, sk_fast_wheels fast, sk_vec3 torque,
                                 const real *direct, uint32_t without, real *shares)
{
    sk_vec3 map[SK_MAX_WHEELS];
    for (int32_t pass = 0; pass < SK_MAX_WHEELS && sk_invert_axes(wheels->axis, wheels->count, without, map) == 3;
         pass++) {
        (void)share_among_wheels(wheels, map, torque, direct, shares);
        const uint32_t blocked = blocked_wheels(wheels, fast, shares) & ~without;
        if (blocked == 0) {
            break;
        }
        without |= blocked;
    }
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        shares[wheel] = (without & sk_bit(wheel)) != 0 ? 0 : shares[wheel];
    }
}

/* Spare wheels can relieve a saturated one. Clipping shows how: the part of the clipped torques that cancels among the
 * wheels is kept, and the demand is scaled to fit beside it. Returns the factor, and falls back on plain scaling. */
static real fit_with_relief(const sk_wheel_settings *wheels, const sk_vec3 *map, real *shares)
{
    real relief[SK_MAX_WHEELS];
    real plain = 1;
    real factor = 1;
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        relief[wheel] = sk_limit(shares[wheel], wheels->max_torque[wheel]);
    }
    const sk_vec3 felt = sum_along(wheels->axis, relief, wheels->count);
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        const real limit = wheels->max_torque[wheel];
        const real size = sk_abs(shares[wheel]);
        relief[wheel] -= sk_dot(map[wheel], felt);
        const real room =
            sk_abs(relief[wheel]) < limit ? limit - (shares[wheel] < 0 ? -relief[wheel] : relief[wheel]) : 0;
        plain = size > limit ? sk_min(plain, limit / size) : plain;
        factor = size > room ? sk_min(factor, room / size) : room > 0 ? factor : 0;
    }
    const bool helps = factor > plain * WORTHWHILE_RELIEF;
    for (int32_t wheel = 0; wheel < wheels->count; wheel++) {
        shares[wheel] =
            sk_limit(helps ? factor * shares[wheel] + relief[wheel] : plain * shares[wheel], wheels->max_torque[wheel]);
    }
    return helps ? factor : plain;
}

static SK_SELDOM sk_vec3 drive_limited_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast,
                                              sk_vec3 torque, const real *direct, real *shares)
{
    const uint32_t without = maps->built_without[SK_GROUP_WHEELS] | blocked_wheels(wheels, fast, shares);
    if (without == 0 && (maps->spanning & SK_USE_WHEELS) != 0) {
        return sk_scale(fit_with_relief(wheels, maps->wheel, shares), torque);
    }
    avoid_blocked_wheels(wheels, fast, torque, direct, without, shares);
    (void)fit_within(shares, wheels->max_torque, wheels->count);
    return sk_scale(-1, sum_along(wheels->axis, shares, wheels->count));
}

/* Returns whether the plain shares give the whole torque. */
static inline bool drive_free_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast,
                                     sk_vec3 torque, const real *direct, real *shares)
{
    return share_among_wheels(wheels, maps->wheel, torque, direct, shares) &&
           (fast.forwards | fast.backwards | maps->built_without[SK_GROUP_WHEELS]) == 0 &&
           (maps->spanning & SK_USE_WHEELS) != 0;
}

/* Each drive function from here on returns what it gives the body. */
static sk_vec3 drive_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast, sk_vec3 torque,
                            const real *direct, real *shares)
{
    return drive_free_wheels(wheels, maps, fast, torque, direct, shares)
               ? torque
               : drive_limited_wheels(wheels, maps, fast, torque, direct, shares);
}

static sk_vec3 drive_rods(const sk_rod_settings *rods, const sk_maps *maps, int32_t tick, sk_vec3 dipole, real *shares)
{
    if (rods->cycle_ticks > 0 && tick >= rods->cycle_ticks - rods->quiet_ticks) {
        return SK_ZERO;
    }
    for (int32_t rod = 0; rod < rods->count; rod++) {
        shares[rod] = sk_dot(maps->rod[rod], dipole);
    }
    (void)fit_within(shares, rods->max_dipole, rods->count);
    return sum_along(rods->axis, shares, rods->count);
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
    return fit_within(on_time, period, table->thrusters.count);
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
                ? sk_sub(*owed, sum_along(thrusters->torque, on_time, thrusters->count))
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
        const sk_vec3 given = drive_wheels(&table->wheels, maps, fast, sk_sub(demand->torque, outside),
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
    const bool wheels_alone =
        mode->torque_by == SK_USE_WHEELS && (mode->unload_by | mode->dipole_by | mode->impulse_by) == 0;
    bool finite = true;
    /* Shares that are within their limits are finite, and so is the torque that they came from. */
    if (wheels_alone &&
        drive_free_wheels(&table->wheels, maps, fast, torque, demand->wheel_torque, commands->wheel_torque)) {
        allocation->applied_torque = torque;
    } else {
        drive_all(table, mode, maps, fast, allocation, status, commands);
        finite = all_finite(table, mode, demand, allocation->owed_impulse, commands);
    }
    allocation->rod_tick = allocation->rod_tick + 1 < table->rods.cycle_ticks ? allocation->rod_tick + 1 : 0;
    return finite;
}
