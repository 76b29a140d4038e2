#include "maps.h"

#include "algebra.h"
#include "events.h"

/* Below this, an invariant of the axes' Gram matrix counts as zero: the axes are within a degree or so of a plane. */
#define FLAT SK_R(1e-4)
/* Differences smaller than this are rounding, and must not decide between thrusters that are equally good. */
#define TIE SK_R(1e-5)

int32_t sk_invert_axes(const sk_vec3 *axes, int32_t count, uint32_t without, sk_vec3 *map)
{
    sk_mat3 gram = {SK_ZERO, SK_ZERO, SK_ZERO};
    for (int32_t i = 0; i < count; i++) {
        const sk_vec3 axis = (without & sk_bit(i)) != 0 ? SK_ZERO : axes[i];
        gram = (sk_mat3){sk_add_scaled(gram.x, axis.x, axis), sk_add_scaled(gram.y, axis.y, axis),
                         sk_add_scaled(gram.z, axis.z, axis)};
    }
    const real sum = gram.x.x + gram.y.y + gram.z.z;
    const real minors = (sum * sum - sk_dot(gram.x, gram.x) - sk_dot(gram.y, gram.y) - sk_dot(gram.z, gram.z)) / 2;
    const int32_t rank = sk_determinant(&gram) > FLAT ? 3 : minors > FLAT ? 2 : sum > FLAT ? 1 : 0;
    const sk_mat3 inverse = rank == 3 ? sk_inverse_transposed(&gram) : gram;
    for (int32_t i = 0; i < count; i++) {
        if ((without & sk_bit(i)) != 0) {
            map[i] = SK_ZERO;
        } else if (rank == 3) {
            map[i] = sk_apply(&inverse, axes[i]);
        } else if (rank == 2) {
            /* Cayley-Hamilton, within the axes' plane. */
            map[i] = sk_scale(1 / minors, sk_sub(sk_scale(sum, axes[i]), sk_apply(&gram, axes[i])));
        } else {
            map[i] = sk_scale(1 / sum, axes[i]);
        }
    }
    return rank;
}

static real total_of(const sk_firing *firing)
{
    return firing->on_time[0] + firing->on_time[1] + firing->on_time[2];
}

static void keep_if_better(sk_firing *best, const int32_t trio[3], sk_vec3 on_time)
{
    const real total = on_time.x + on_time.y + on_time.z;
    const real rounding = TIE * total;
    if (total > 0 && sk_min(on_time.x, sk_min(on_time.y, on_time.z)) >= -rounding &&
        (total_of(best) == 0 || total < total_of(best) - rounding)) {
        for (int32_t i = 0; i < 3; i++) {
            best->thruster[i] = trio[i];
            best->on_time[i] = sk_component(on_time, i) > rounding ? sk_component(on_time, i) : 0;
        }
    }
}

static void try_trio(const sk_thruster_settings *thrusters, const int32_t trio[3], sk_maps *maps)
{
    const sk_mat3 torques = {thrusters->torque[trio[0]], thrusters->torque[trio[1]], thrusters->torque[trio[2]]};
    if (!(sk_abs(sk_determinant(&torques)) > FLAT * sk_norm(torques.x) * sk_norm(torques.y) * sk_norm(torques.z))) {
        return;
    }
    const sk_mat3 inverse = sk_inverse_transposed(&torques);
    for (int32_t axis = 0; axis < 3; axis++) {
        const sk_vec3 on_time = {sk_component(inverse.x, axis), sk_component(inverse.y, axis),
                                 sk_component(inverse.z, axis)};
        keep_if_better(&maps->firing[axis][0], trio, on_time);
        keep_if_better(&maps->firing[axis][1], trio, sk_scale(-1, on_time));
    }
}

/* The least firing is a linear programme with three equations, so some optimum uses at most three thrusters. */
static bool choose_firings(const sk_thruster_settings *thrusters, uint32_t without, sk_maps *maps)
{
    sk_clear(maps->firing, sizeof maps->firing);
    for (int32_t first = 0; first < thrusters->count; first++) {
        for (int32_t second = first + 1; second < thrusters->count; second++) {
            for (int32_t third = second + 1; third < thrusters->count; third++) {
                const int32_t trio[3] = {first, second, third};
                if ((without & (sk_bit(first) | sk_bit(second) | sk_bit(third))) == 0) {
                    try_trio(thrusters, trio, maps);
                }
            }
        }
    }
    bool spans = true;
    for (int32_t axis = 0; axis < 3; axis++) {
        spans = spans && total_of(&maps->firing[axis][0]) > 0 && total_of(&maps->firing[axis][1]) > 0;
    }
    return spans;
}

static SK_SELDOM void build_maps(const sk_table *table, sk_maps *maps, const sk_status *status)
{
    uint32_t *without = maps->built_without;
    for (int32_t group = 0; group < SK_GROUP_COUNT; group++) {
        without[group] = sk_unusable(status, group);
    }
    maps->built = true;
    maps->spanning = SK_USE_IDEAL_TORQUE | SK_USE_IDEAL_IMPULSE;
    if (sk_invert_axes(table->wheels.axis, table->wheels.count, without[SK_GROUP_WHEELS], maps->wheel) == 3) {
        maps->spanning |= SK_USE_WHEELS;
    }
    /* The field turns along the orbit, so two rods still reach every axis in time. */
    if (sk_invert_axes(table->rods.axis, table->rods.count, without[SK_GROUP_MAGNETORQUERS], maps->rod) >= 2) {
        maps->spanning |= SK_USE_MAGNETORQUERS;
    }
    if (choose_firings(&table->thrusters, without[SK_GROUP_THRUSTERS], maps)) {
        maps->spanning |= SK_USE_THRUSTERS;
    }
}

void sk_update_maps(const sk_table *table, sk_maps *maps, const sk_status *status)
{
    /* A device is never lost or regained without an event. */
    if (SK_USUALLY(maps->events_seen == status->event_count && maps->built)) {
        return;
    }
    maps->events_seen = status->event_count;
    uint32_t changed = 0;
    for (int32_t group = SK_GROUP_WHEELS; group < SK_GROUP_COUNT; group++) {
        changed |= maps->built_without[group] ^ sk_unusable(status, group);
    }
    if (changed != 0 || !maps->built) {
        build_maps(table, maps, status);
    }
}
