/* What is due at each step. Counting down spares the loop its divisions. */
#ifndef SK_SCHEDULE_H
#define SK_SCHEDULE_H

#include "../plant/lanes.h"
#include "loop.h"

typedef struct {
    int64_t to_tick, to_command, to_node, to_row; /* steps to wait */
    int64_t to_sample[SK_SENSOR_ROD_CURRENTS];
    int64_t samples[SK_SENSOR_ROD_CURRENTS]; /* the number of each sensor's latest sample */
    int64_t slots, tick_slot, command_slot;  /* in the ring of commands; the latest of each */
    uint32_t fresh;                          /* sensors sampled since the last tick */
} schedule;

static int64_t wait_for(int64_t step, int64_t period)
{
    return step <= 0 ? -step : (period - step % period) % period;
}

/* How many of the steps before this one were multiples of the period. */
static int64_t count_before(int64_t step, int64_t period)
{
    return step <= 0 ? 0 : (step + period - 1) / period;
}

static schedule schedule_at(const sk_setup *setup, int64_t step)
{
    const int64_t ticks = count_before(step, setup->flight_steps);
    const int64_t slots = setup->delay_steps / setup->flight_steps + 1;
    schedule plan = {
        .to_tick = wait_for(step, setup->flight_steps),
        .to_command = wait_for(step - setup->delay_steps, setup->flight_steps),
        .to_node = wait_for(step, setup->grid_steps),
        .to_row = wait_for(step, setup->log_steps),
        .slots = slots,
        .tick_slot = (ticks + slots - 1) % slots,
        .command_slot = (count_before(step - setup->delay_steps, setup->flight_steps) + slots - 1) % slots,
    };
    for (int sensor = 0; sensor < SK_SENSOR_ROD_CURRENTS; sensor++) {
        const int64_t period = setup->plant.sensors[sensor].period_steps;
        plan.to_sample[sensor] = period > 0 ? wait_for(step, period) : 0;
        plan.samples[sensor] = period > 0 ? count_before(step, period) - 1 : -1;
        if (step > 0 && period > 0 && plan.samples[sensor] * period > (ticks - 1) * setup->flight_steps) {
            plan.fresh |= 1U << sensor;
        }
    }
    return plan;
}

LANE_INLINE bool is_due(int64_t *wait, int64_t period)
{
    const bool due = *wait == 0;
    *wait = (due ? period : *wait) - 1;
    return due;
}

LANE_INLINE int64_t next_slot(const schedule *plan, int64_t slot)
{
    return slot + 1 == plan->slots ? 0 : slot + 1;
}

LANE_INLINE uint32_t sensors_due(const sk_plant_settings *plant, schedule *plan)
{
    uint32_t due = 0;
#pragma GCC unroll 8
    for (int sensor = 0; sensor < SK_SENSOR_ROD_CURRENTS; sensor++) {
        const int64_t period = plant->sensors[sensor].period_steps;
        if (period > 0 && is_due(&plan->to_sample[sensor], period)) {
            plan->samples[sensor]++;
            due |= 1U << sensor;
        }
    }
    plan->fresh |= due;
    return due;
}

#endif
