#include "modes.h"

#include "algebra.h"
#include "events.h"
#include "guidance.h"

void sk_aim(sk_state *state, int32_t target, sk_quat offset)
{
    state->status.target = target;
    state->status.offset = offset;
    state->mode.has_offset = offset.w != 1 || offset.x != 0 || offset.y != 0 || offset.z != 0;
}

SK_SELDOM void sk_enter_mode(const sk_table *table, sk_state *state, int32_t index)
{
    sk_clear(&state->mode, sizeof state->mode);
    state->mode.entered = true;
    state->mode.entry_time = state->status.time;
    state->status.mode = index;
    sk_aim(state, table->modes[index].target, table->modes[index].offset);
    sk_report(&state->status, SK_EVENT_MODE_ENTERED, index);
}

bool sk_mode_informed(const sk_mode *mode, int32_t target, const sk_status *status)
{
    uint32_t needs = (uint32_t)mode->needs;
    if (SK_OPTIONAL(target != SK_TARGET_INERTIAL) && (needs & SK_KNOWN_ATTITUDE) != 0) {
        needs |= sk_target_needs(target);
    }
    return (needs & ~status->known) == 0;
}

bool sk_mode_equipped(const sk_mode *mode, const sk_maps *maps)
{
    return ((uint32_t)mode->must_span & ~maps->spanning) == 0;
}

static bool is_as_wanted(int32_t wanted, bool fact)
{
    return wanted == SK_EITHER || (wanted == SK_YES) == fact;
}

/* Limits are on the square root of `squared`. */
static bool is_between(real above, real below, bool known, real squared)
{
    return (above < 0 || (known && squared > above * above)) && (below < 0 || (known && squared < below * below));
}

static bool devices_agree(const sk_transition *transition, const sk_status *status)
{
    uint32_t watched = 0;
    uint32_t down = 0;
    uint32_t missing = 0;
    for (int32_t group = 0; group < SK_GROUP_COUNT; group++) {
        watched |= (uint32_t)transition->failed[group];
        down |= (uint32_t)transition->failed[group] & sk_unusable(status, group);
        missing |= (uint32_t)transition->healthy[group] & sk_unusable(status, group);
    }
    return missing == 0 && (watched == 0 || down != 0);
}

static bool conditions_hold(const sk_transition *transition, const sk_state *state)
{
    const sk_status *status = &state->status;
    const sk_vec3 rate = status->estimate.rate;
    return is_between(transition->rate_above, transition->rate_below, (status->known & SK_KNOWN_RATE) != 0,
                      sk_dot(rate, rate)) &&
           is_between(transition->error_above, transition->error_below, state->mode.error_known,
                      state->mode.error_squared) &&
           status->time - state->mode.entry_time >= sk_nanoseconds(transition->after) &&
           status->time >= sk_nanoseconds(transition->at) && is_as_wanted(transition->eclipse, state->sky.eclipse) &&
           is_as_wanted(transition->attitude_known, (status->known & SK_KNOWN_ATTITUDE) != 0) &&
           devices_agree(transition, status);
}

/* The first transition that is due wins. None leads into a mode that cannot fly. */
static void follow_transitions(const sk_table *table, sk_state *state)
{
    for (int32_t i = 0; i < table->flight.transition_count; i++) {
        const sk_transition *transition = &table->transitions[i];
        int32_t *held = &state->mode.held_ticks[i];
        if (transition->from_mode != state->status.mode) {
            continue;
        }
        *held = conditions_hold(transition, state) ? *held + (*held <= transition->persistence) : 0;
        const sk_mode *next = &table->modes[transition->to_mode];
        if (*held > transition->persistence && sk_mode_equipped(next, &state->maps) &&
            sk_mode_informed(next, next->target, &state->status)) {
            sk_enter_mode(table, state, transition->to_mode);
            return;
        }
    }
}

static bool is_unflyable(const sk_mode *mode, const sk_state *state)
{
    /* A mode that is only waiting for its first estimate is not in trouble. */
    const bool troubled = state->mode.law_has_run || sk_unusable(&state->status, SK_GROUP_SENSORS) != 0;
    return !sk_mode_equipped(mode, &state->maps) ||
           (troubled && !sk_mode_informed(mode, state->status.target, &state->status));
}

const sk_mode *sk_select_mode(const sk_table *table, sk_state *state)
{
    const int32_t safe_mode = table->flight.safe_mode;
    if (SK_RARELY(!state->mode.entered)) {
        sk_enter_mode(table, state, table->flight.initial_mode);
    }
    if (SK_OPTIONAL(table->flight.transition_count > 0)) {
        follow_transitions(table, state);
    }
    if (SK_OPTIONAL(safe_mode != SK_NONE) && safe_mode != state->status.mode &&
        is_unflyable(&table->modes[state->status.mode], state)) {
        sk_report(&state->status, SK_EVENT_MODE_UNFLYABLE, state->status.mode);
        sk_enter_mode(table, state, safe_mode);
    }
    return &table->modes[state->status.mode];
}
