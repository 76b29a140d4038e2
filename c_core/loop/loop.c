#include "../plant/dynamics.h"
#include "exchange.h"
#include "requirements.h"
#include "schedule.h"
#include "telemetry.h"

/* Parts of the model that a study of pointing on wheels leaves out. */
// clang-format off
#define EXTRAS(EXTRA) \
    EXTRA(rod_count) EXTRA(thruster_count) EXTRA(ideal_torque) EXTRA(ideal_impulse) EXTRA(fault_count) \
    EXTRA(field) EXTRA(magnetic_torque) EXTRA(test_torque) EXTRA(drag) EXTRA(solar_pressure) EXTRA(sunlight) \
    EXTRA(sun_head_count) EXTRA(tracker_exclusion) EXTRA(sensors[SK_SENSOR_MAGNETOMETER].period_steps) \
    EXTRA(sensors[SK_SENSOR_SUN].period_steps) EXTRA(sensors[SK_SENSOR_GNSS].period_steps)
// clang-format on

static bool has_extras(const sk_plant_settings *plant)
{
#define OR_PRESENT(extra) || plant->extra != 0
    return false EXTRAS(OR_PRESENT);
}

static __attribute__((noinline)) void enter_interval(run_group *group, int nodes_on)
{
    for (int run = 0; run < SK_WIDTH; run++) {
        group->nodes[run] += nodes_on;
    }
    const size_t used =
        has_extras(&group->setup->plant) || group->log != NULL ? sizeof group->around : sizeof group->around.gradient;
    fit_surroundings(group->nodes, used / sizeof(cubic), &group->around);
    fit_targets(group);
}

LANE_INLINE void look_around(run_group *group, const sk_plant_settings *plant, schedule *plan, int64_t step,
                             moment *now)
{
    const sk_setup *setup = group->setup;
    const lane_quat attitude = group->runs->vehicle.body.attitude;
    if (LANE_RARELY(is_due(&plan->to_node, setup->grid_steps)) && step != group->stretch->first_step) {
        enter_interval(group, 1);
    }
    now->time = (double)step * setup->plant.step;
    now->share = (double)(setup->grid_steps - 1 - plan->to_node) * now->share_step;
    if (plant->field) {
        now->field = lane_unrotate(attitude, vector_at(group->around.field, now->share));
    }
    if (plant->sunlight) {
        now->sun = sunlight_at(&group->around, now->share, attitude);
    }
}

LANE_INLINE void fly(run_group *group, const sk_plant_settings *plant, schedule *plan, int64_t step, double time)
{
    const sk_setup *setup = group->setup;
    if (is_due(&plan->to_tick, setup->flight_steps)) {
        send_sensors(group, plant, step, plan->fresh);
        plan->fresh = 0;
        plan->tick_slot = next_slot(plan, plan->tick_slot);
        call_pilots(group, plan->tick_slot, time);
        if (setup->knowledge) {
            compare_estimates(group);
        }
    }
    if (is_due(&plan->to_command, setup->flight_steps)) {
        plan->command_slot = next_slot(plan, plan->command_slot);
        receive_commands(group, plant, plan->command_slot);
    }
}

LANE_INLINE void advance_steps(run_group *group, const sk_plant_settings *plant)
{
    const sk_setup *setup = group->setup;
    const sk_stretch *stretch = group->stretch;
    sk_runs *runs = group->runs;
    schedule plan = schedule_at(setup, stretch->first_step);
    moment now = {.share_step = 1 / (double)setup->grid_steps, .around = &group->around};
    enter_interval(group, 0);

    for (int64_t step = stretch->first_step; step < stretch->end_step && group->flying != 0; step++) {
        look_around(group, plant, &plan, step, &now);
        read_sensors(plant, &runs->vehicle, &now, sensors_due(plant, &plan), plan.samples);
        fly(group, plant, &plan, step, now.time);
        if (*stretch->stop != 0) {
            return;
        }
        const effort control = act(plant, &runs->vehicle, &now);
        const sk_signals signals = signals_at(group, plant, step, &now, &control);
        accumulate(setup, plant, &runs->metrics, &signals);
        gather_evidence(&setup->criteria, &runs->evidence, group->ledger, &signals);
        if (LANE_RARELY(group->log != NULL) && (is_due(&plan.to_row, setup->log_steps) || step == setup->last_step)) {
            log_row(group, now, control, step, plan.tick_slot);
        }
        if (step == setup->last_step) {
            return;
        }
        if (plant->ideal_impulse) {
            count_impulse(&runs->metrics, kick(&runs->vehicle));
        }
        count_spending(plant, &runs->metrics, &control);
        integrate(plant, &runs->vehicle, &now, &control);
        retire_diverged(group, (double)(step + 1) * plant->step);
    }
}

static __attribute__((noinline)) void advance_any(run_group *group)
{
    advance_steps(group, &group->setup->plant);
}

/* The same steps, compiled again in the knowledge that the extras are absent. That frees their registers. */
static __attribute__((noinline)) void advance_without_extras(run_group *group)
{
    sk_plant_settings plant = group->setup->plant;
#define LEAVE_OUT(extra) plant.extra = 0;
    EXTRAS(LEAVE_OUT)
    advance_steps(group, &plant);
}

static void advance_group(run_group *group)
{
    if (has_extras(&group->setup->plant)) {
        advance_any(group);
    } else {
        advance_without_extras(group);
    }
}

/* Each build of this file names its own entry. */
#ifndef SK_ADVANCE
#define SK_ADVANCE sk_advance_1
#endif

void SK_ADVANCE(const sk_setup *setup, const sk_stretch *stretch)
{
    for (int64_t first = 0; first < stretch->run_count; first += SK_WIDTH) {
        run_group group = {
            .setup = setup,
            .stretch = stretch,
            .runs = (sk_runs *)stretch->runs + first / SK_WIDTH,
            .ledger = (lane *)stretch->ledger + first / SK_WIDTH * setup->criteria.ledger_size,
            .count = (int)(stretch->run_count - first < SK_WIDTH ? stretch->run_count - first : SK_WIDTH),
            .ports = stretch->ports + first,
            .states = stretch->states + first * stretch->state_size,
            .log = first == 0 ? stretch->log : NULL,
        };
        for (int run = 0; run < SK_WIDTH; run++) {
            group.nodes[run] = stretch->nodes + (first + (run < group.count ? run : 0)) * stretch->nodes_per_run;
            group.flying |= run < group.count && LANE_BITS_AT(group.runs->flying, run) != 0 ? 1U << run : 0;
        }
        /* Telecommands arrive between stretches. */
        group.unread = group.flying;
        advance_group(&group);
    }
}
