#include "wheels.h"

#include "shares.h"

/* Relief leaves the wheels spinning against each other, so it must gain at least this factor. */
#define WORTHWHILE_RELIEF SK_R(1.0001)

/* Returns whether each share is within its wheel's torque. */
static inline bool share_among_wheels(const sk_wheel_settings *wheels, const sk_vec3 *map, sk_vec3 torque,
                                      const real *direct, real *shares)
{
    bool within = true;
    SK_UNROLLED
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
    const sk_vec3 felt = sk_sum_along(wheels->axis, relief, wheels->count);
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
    (void)sk_fit_within(shares, wheels->max_torque, wheels->count);
    return sk_scale(-1, sk_sum_along(wheels->axis, shares, wheels->count));
}

bool sk_drive_free_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast, sk_vec3 torque,
                          const real *direct, real *shares)
{
    return SK_USUALLY(share_among_wheels(wheels, maps->wheel, torque, direct, shares)) &&
           SK_USUALLY((fast.forwards | fast.backwards | maps->built_without[SK_GROUP_WHEELS]) == 0) &&
           SK_USUALLY((maps->spanning & SK_USE_WHEELS) != 0);
}

sk_vec3 sk_drive_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast, sk_vec3 torque,
                        const real *direct, real *shares)
{
    return sk_drive_free_wheels(wheels, maps, fast, torque, direct, shares)
               ? torque
               : drive_limited_wheels(wheels, maps, fast, torque, direct, shares);
}
