/* What the ground can ask of a flying state. */
#include "algebra.h"
#include "events.h"
#include "modes.h"

static sk_refusal set_mode(const sk_table *table, sk_state *state, int32_t index)
{
    if (!sk_within(index, 0, table->flight.mode_count - 1)) {
        return SK_REFUSED_NO_SUCH_MODE;
    }
    const sk_mode *mode = &table->modes[index];
    sk_update_maps(table, &state->maps, &state->status);
    if (!sk_mode_equipped(mode, &state->maps) ||
        (sk_unusable(&state->status, SK_GROUP_SENSORS) != 0 && !sk_mode_informed(mode, mode->target, &state->status))) {
        return SK_REFUSED_MODE_UNFLYABLE;
    }
    sk_enter_mode(table, state, index);
    return SK_ACCEPTED;
}

static sk_refusal set_target(const sk_table *table, sk_state *state, int32_t target, sk_quat offset)
{
    const int32_t mode = state->mode.entered ? state->status.mode : table->flight.initial_mode;
    if (table->flight.mode_count == 0 || !sk_within(target, 0, SK_TARGET_COUNT - 1) ||
        ((uint32_t)table->modes[mode].targets & sk_bit(target)) == 0) {
        return SK_REFUSED_NO_SUCH_TARGET;
    }
    if (!sk_is_unit(sk_quat_dot(offset, offset))) {
        return SK_REFUSED_BAD_ATTITUDE;
    }
    if (!state->mode.entered) {
        sk_enter_mode(table, state, mode);
    }
    sk_aim(state, target, offset);
    /* A law's filters would take the jump in the error for motion. */
    state->mode.law_running = false;
    state->mode.error_known = false;
    sk_report(&state->status, SK_EVENT_TARGET_SET, target);
    return SK_ACCEPTED;
}

static bool has_device(const sk_table *table, int32_t group, int32_t unit)
{
    switch (group) {
    case SK_GROUP_SENSORS:
        return sk_within(unit, 0, SK_SENSOR_TACHOMETERS) && table->monitors[unit].timeout > 0;
    case SK_GROUP_WHEELS:
        return unit < table->wheels.count;
    case SK_GROUP_MAGNETORQUERS:
        return unit < table->rods.count;
    case SK_GROUP_THRUSTERS:
        return unit < table->thrusters.count;
    default:
        return false;
    }
}

/* Enabling also clears a fault, to give the device another chance. */
static sk_refusal switch_device(const sk_table *table, sk_state *state, int32_t device, bool on)
{
    const int32_t group = device / SK_GROUP_SIZE;
    const int32_t unit = device % SK_GROUP_SIZE;
    if (!has_device(table, group, unit)) {
        return SK_REFUSED_NO_SUCH_DEVICE;
    }
    if (on) {
        state->status.disabled[group] &= ~sk_bit(unit);
        state->status.failed[group] &= ~sk_bit(unit);
    } else {
        state->status.disabled[group] |= sk_bit(unit);
    }
    sk_report(&state->status, on ? SK_EVENT_DEVICE_ENABLED : SK_EVENT_DEVICE_DISABLED, device);
    return SK_ACCEPTED;
}

static sk_refusal carry_out(const sk_table *table, sk_state *state, const sk_telecommand *telecommand)
{
    switch (telecommand->order) {
    case SK_ORDER_SET_MODE:
        return set_mode(table, state, telecommand->subject);
    case SK_ORDER_SET_TARGET:
        return set_target(table, state, telecommand->subject, telecommand->offset);
    case SK_ORDER_ENABLE:
    case SK_ORDER_DISABLE:
        return switch_device(table, state, telecommand->subject, telecommand->order == SK_ORDER_ENABLE);
    default:
        return SK_REFUSED_UNKNOWN_ORDER;
    }
}

sk_refusal sk_flight_obey(const sk_table *table, sk_state *state, const sk_telecommand *telecommand)
{
    const sk_refusal answer = carry_out(table, state, telecommand);
    if (answer != SK_ACCEPTED) {
        sk_report(&state->status, SK_EVENT_COMMAND_REFUSED, (int32_t)answer);
    }
    return answer;
}
