#include "flight.h"

#include "algebra.h"
#include "events.h"
#include "guidance.h"
#include "modes.h"

/* [ns] 36 years; sums of times up to this cannot overflow */
#define LATEST_TIME ((int64_t)1 << 60)

void sk_flight_reset(sk_state *state)
{
    sk_clear(state, sizeof *state);
    state->status.offset = SK_IDENTITY;
    state->status.estimate.attitude = SK_IDENTITY;
    state->watch.rods_off_ticks = SK_MAX_DELAY_TICKS + 1;
}

/* Returns a bit for each sensor whose sample the estimate took in. */
static inline uint32_t perceive(const sk_table *table, sk_state *state, const sk_sensors *sensors)
{
    sk_status *status = &state->status;
    uint32_t usable = sk_check_sensors(table, &state->health, sensors, status);
    sk_check_actuators(table, &state->watch, sensors, usable, status);
    sk_update_maps(table, &state->maps, status);
    if (SK_OPTIONAL(table->rods.cycle_ticks > 0) && state->watch.rods_off_ticks <= table->flight.delay_ticks) {
        usable &= ~sk_bit(SK_SENSOR_MAGNETOMETER);
    }
    status->known = 0;
    if (SK_OPTIONAL(table->orbit.present != 0)) {
        sk_navigate(&table->orbit, &state->orbit, sensors, usable, status);
    }
    if (SK_OPTIONAL(table->sky.present != 0)) {
        sk_update_sky(table, &state->sky, &state->orbit, status);
    }
    sk_estimate_state(table, &state->estimator, &state->sky, sensors, usable, status);
    return usable;
}

static SK_SELDOM void clear_law(sk_state *state)
{
    sk_clear(&state->law, sizeof state->law);
    sk_clear(&state->status.demand, sizeof state->status.demand);
    state->allocation.unloading = false;
    state->allocation.owed_impulse = SK_ZERO;
    state->allocation.applied_torque = SK_ZERO;
    state->mode.law_running = false;
}

/* Adds the rest of a law's input to what guidance gave. */
static inline sk_law_input law_input(const sk_table *table, const sk_state *state, uint32_t usable,
                                     const sk_law_input *tracked)
{
    sk_law_input input = *tracked;
    input.time = state->status.time;
    input.first = !state->mode.law_running;
    input.attitude_fresh = (usable & sk_bit(SK_SENSOR_ATTITUDE)) != 0 || table->estimator.kind == SK_ESTIMATOR_MEKF;
    input.period = table->flight.period;
    input.inertia = &table->flight.inertia;
    input.estimate = &state->status.estimate;
    input.applied_torque = state->allocation.applied_torque;
    return input;
}

/* Returns the torque demand. Each case has its own copy of the input and its own return, so that a law which is inlined
 * can keep both in registers. */
static inline sk_vec3 step_law(const sk_table *table, sk_state *state, uint32_t usable, const sk_law_input *tracked)
{
    const sk_law_gains *gains = &table->gains[state->status.mode];
    sk_demand *demand = &state->status.demand;
    switch (table->modes[state->status.mode].law) {
#define STEP_LAW(number, name)                                                                                         \
    case number: {                                                                                                     \
        const sk_law_input own = law_input(table, state, usable, tracked);                                             \
        sk_##name##_step(&gains->name, &state->law.name, &own, demand);                                                \
        return (sk_vec3){demand->torque.x, demand->torque.y, demand->torque.z};                                        \
    }
        SK_LAWS(STEP_LAW)
    default:
        return SK_ZERO;
    }
}

/* Returns whether the law ran, and so gave a `torque` and the rest of a demand. */
static inline bool control(const sk_table *table, const sk_mode *mode, sk_state *state, uint32_t usable,
                           sk_vec3 *torque)
{
    sk_status *status = &state->status;
    sk_law_input input;
    sk_track_target(table, &state->orbit, &state->sky, status, state->mode.has_offset, &input);
    if (SK_OPTIONAL(table->flight.transition_count > 0)) {
        state->mode.error_known = ((SK_KNOWN_ATTITUDE | sk_target_needs(status->target)) & ~status->known) == 0;
        state->mode.error_squared = sk_dot(sk_vector_part(input.attitude_error), sk_vector_part(input.attitude_error));
    }
    const bool informed = sk_mode_informed(mode, status->target, status);
    if (SK_RARELY(!informed || !state->mode.law_running)) {
        clear_law(state);
        if (!informed) {
            return false;
        }
    }
    *torque = step_law(table, state, usable, &input);
    state->mode.law_running = true;
    state->mode.law_has_run = true;
    return true;
}

/* In small pieces: compilers clear a larger one with an instruction that is slow to start. */
static inline void command_nothing(const sk_status *status, sk_commands *commands)
{
    enum { PIECE = 64, REST = sizeof *commands % PIECE };
    unsigned char *bytes = (unsigned char *)commands;
    SK_UNROLLED
    for (size_t piece = 0; piece < sizeof *commands / PIECE; piece++) {
        sk_clear(bytes + piece * PIECE, PIECE);
    }
    sk_clear(bytes + sizeof *commands - REST, REST);
    commands->isolated = sk_unusable(status, SK_GROUP_THRUSTERS);
}

void sk_flight_step(const sk_table *table, sk_state *state, const sk_sensors *sensors, sk_commands *commands)
{
    sk_status *status = &state->status;
    status->time = sensors->time;
    if (SK_RARELY(sensors->time < 0 || sensors->time > LATEST_TIME)) {
        status->time = sensors->time < 0 ? 0 : LATEST_TIME;
    }
    const uint32_t usable = perceive(table, state, sensors);
    command_nothing(status, commands);
    if (SK_USUALLY(table->flight.mode_count > 0)) {
        const sk_mode *mode = sk_select_mode(table, state);
        sk_vec3 torque = SK_ZERO;
        if (control(table, mode, state, usable, &torque) &&
            SK_RARELY(!sk_allocate(table, mode, &state->maps, state->estimator.fast_wheels, &state->allocation, status,
                                   torque, commands))) {
            sk_report(status, SK_EVENT_DEMAND_NOT_FINITE, status->mode);
            clear_law(state);
            command_nothing(status, commands);
        }
    }
    sk_remember_commands(table, &state->watch, commands);
}
