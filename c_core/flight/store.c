/* Changing the table: stage, validate, activate. */
#include "events.h"
#include "modes.h"

static sk_refusal logged(sk_state *state, sk_refusal answer)
{
    if (answer != SK_ACCEPTED) {
        sk_report(&state->status, SK_EVENT_TABLE_REFUSED, (int32_t)answer);
    }
    return answer;
}

static bool is_same_vehicle(const sk_table *a, const sk_table *b)
{
    return a->wheels.count == b->wheels.count && a->rods.count == b->rods.count &&
           a->thrusters.count == b->thrusters.count && a->flight.period == b->flight.period &&
           a->flight.epoch[0] == b->flight.epoch[0] && a->flight.epoch[1] == b->flight.epoch[1];
}

static int32_t mode_named(const sk_table *table, const int32_t *name)
{
    for (int32_t mode = 0; mode < table->flight.mode_count; mode++) {
        bool same = true;
        for (int32_t word = 0; word < SK_NAME_WORDS; word++) {
            same = same && table->modes[mode].name[word] == name[word];
        }
        if (same) {
            return mode;
        }
    }
    return table->flight.initial_mode;
}

sk_refusal sk_flight_adopt(const sk_table *current, const sk_table *next, sk_state *state)
{
    if (!is_same_vehicle(current, next)) {
        return logged(state, SK_REFUSED_OTHER_VEHICLE);
    }
    sk_report(&state->status, SK_EVENT_TABLE_ACTIVATED, 0);
    state->maps.built = false;
    state->sky = (sk_sky){0};
    const sk_vec3 old_start = current->orbit.position;
    const sk_vec3 new_start = next->orbit.position;
    if (!state->orbit.fixed &&
        (old_start.x != new_start.x || old_start.y != new_start.y || old_start.z != new_start.z)) {
        state->orbit.started = false;
    }
    if (current->estimator.kind != next->estimator.kind) {
        sk_mekf_stop(&state->estimator.filter, &state->status);
        state->estimator.held &= ~(uint32_t)SK_KNOWN_ATTITUDE;
    }
    if (next->flight.mode_count == 0) {
        state->mode.entered = false;
        state->status.mode = 0;
    } else if (state->mode.entered) {
        sk_enter_mode(next, state, mode_named(next, current->modes[state->status.mode].name));
    }
    return SK_ACCEPTED;
}

sk_refusal sk_store_stage(sk_store *store, sk_state *state, const uint8_t *bytes, size_t length)
{
    const sk_refusal answer = sk_table_load(&store->slots[1 - store->active], bytes, length);
    store->staged = answer == SK_ACCEPTED;
    return logged(state, answer);
}

sk_refusal sk_store_activate(sk_store *store, sk_state *state)
{
    if (!store->staged) {
        return logged(state, SK_REFUSED_NOTHING_STAGED);
    }
    if (store->flying) {
        const sk_refusal answer =
            sk_flight_adopt(&store->slots[store->active], &store->slots[1 - store->active], state);
        if (answer != SK_ACCEPTED) {
            return answer;
        }
    }
    store->active = 1 - store->active;
    store->flying = true;
    store->staged = false;
    return SK_ACCEPTED;
}
