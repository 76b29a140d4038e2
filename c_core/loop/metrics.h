/* Running metrics, and the end of a run that diverges. */
#ifndef SK_METRICS_H
#define SK_METRICS_H

#include "../plant/actuators.h"
#include "group.h"
#include "signals.h"

LANE_INLINE lane_quat wanted_attitude(const run_group *group, double share)
{
    const cubic *frame = group->target_attitude;
    if (!group->setup->moving_targets) {
        return group->runs->offset;
    }
    return lane_multiply((lane_quat){cubic_at(&frame[0], share), cubic_at(&frame[1], share), cubic_at(&frame[2], share),
                                     cubic_at(&frame[3], share)},
                         group->runs->offset);
}

LANE_INLINE sk_signals signals_at(const run_group *group, const sk_plant_settings *plant, int64_t step,
                                  const moment *now, const effort *control)
{
    const sk_runs *runs = group->runs;
    const sk_body_lanes *body = &runs->vehicle.body;
    const lane_quat error = group->turned
                                ? lane_multiply(lane_conjugate(wanted_attitude(group, now->share)), body->attitude)
                                : body->attitude;
    lane wheel_speed = lane_of(0);
    for (int i = 0; i < plant->wheel_count; i++) {
        wheel_speed = lane_max(wheel_speed, lane_abs(runs->vehicle.actuators.wheels[i].speed));
    }
    return (sk_signals){
        .step = step,
        .time = now->time,
        .mode = runs->mode,
        .attitude_error = error,
        .pointing_error = lane_angle(error),
        .rate = body->rate,
        .rate_error =
            group->setup->moving_targets
                ? lane_sub(body->rate, lane_unrotate(body->attitude, vector_at(group->target_rate, now->share)))
                : body->rate,
        .estimate_error = runs->estimate_error,
        .knowledge_error = runs->knowledge_error,
        .attitude_known = runs->attitude_known,
        .wheel_speed = wheel_speed,
        .torque = control->control_torque,
        .dipole = control->dipole,
    };
}

/* Unless the scenario says, settled means that the error quaternion's vector part is down to 2 % of its first size. */
static void choose_settling_angle(sk_metrics *metrics, lane_quat error)
{
    const lane sine = 0.02 * lane_norm(lane_vector_part(error));
    const lane angle = 2 * lane_atan(sine, lane_sqrt(1 - sine * sine));
    metrics->settling_angle = lane_select(LANE_TEST(metrics->settling_angle < 0), angle, metrics->settling_angle);
}

LANE_INLINE void accumulate(const sk_setup *setup, const sk_plant_settings *plant, sk_metrics *metrics,
                            const sk_signals *signals)
{
    if (LANE_RARELY(signals->step == 0)) {
        choose_settling_angle(metrics, signals->attitude_error);
    }
    const lane error = signals->pointing_error;
    metrics->samples += 1;
    metrics->pointing_squares += error * error;
    metrics->pointing_max = lane_max(metrics->pointing_max, error);
    metrics->pointing_final = error;
    metrics->settling_time =
        lane_select(LANE_TEST(error > metrics->settling_angle), lane_of(signals->time), metrics->settling_time);
    metrics->rate_error_squares += lane_dot(signals->rate_error, signals->rate_error);
    metrics->rate_final_squared = lane_dot(signals->rate, signals->rate);
    metrics->rate_max_squared = lane_max(metrics->rate_max_squared, metrics->rate_final_squared);
    metrics->torque_squares += lane_dot(signals->torque, signals->torque);
    metrics->torque_max = lane_max(metrics->torque_max, lane_largest(signals->torque));
    metrics->wheel_speed_max = lane_max(metrics->wheel_speed_max, signals->wheel_speed);
    if (plant->rod_count > 0) {
        const lane dipole_squared = lane_dot(signals->dipole, signals->dipole);
        metrics->dipole_squares += dipole_squared;
        metrics->dipole_max_squared = lane_max(metrics->dipole_max_squared, dipole_squared);
    }
    if (setup->knowledge) {
        const lane known_error = lane_where(signals->attitude_known, signals->knowledge_error);
        metrics->knowledge_samples += lane_where(signals->attitude_known, lane_of(1));
        metrics->knowledge_squares += known_error * known_error;
        metrics->knowledge_max = lane_max(metrics->knowledge_max, known_error);
    }
}

LANE_INLINE void count_impulse(sk_metrics *metrics, lane_vec3 impulse)
{
    metrics->impulse_squares += lane_dot(impulse, impulse);
    metrics->impulse_total += lane_norm(impulse);
}

LANE_INLINE void count_spending(const sk_plant_settings *plant, sk_metrics *metrics, const effort *control)
{
    if (plant->rod_count > 0) {
        metrics->coil_energy += plant->step * control->coil_power;
    }
    if (plant->thruster_count > 0) {
        metrics->firing_time += control->firing_time;
        count_impulse(metrics, control->thrust_impulse);
    }
}

static void retire(run_group *group, lane_bits lost, double time)
{
    sk_runs *runs = group->runs;
    const lane *live = (const lane *)&runs->metrics;
    lane *kept = (lane *)&runs->at_divergence;
    for (size_t i = 0; i < sizeof(sk_metrics) / sizeof(lane); i++) {
        kept[i] = lane_select(lost, live[i], kept[i]);
    }
    runs->diverged_at = lane_select(lost, lane_of(time), runs->diverged_at);
    runs->flying &= ~lost;
    for (int run = 0; run < SK_WIDTH; run++) {
        group->flying &= LANE_BITS_AT(lost, run) != 0 ? ~(1U << run) : ~0U;
    }
}

/* Past a radian per step the integration means nothing. Lanes never mix, so a lost run cannot harm the others. */
LANE_INLINE void retire_diverged(run_group *group, double time)
{
    const sk_body_lanes *body = &group->runs->vehicle.body;
    const double step = group->setup->plant.step;
    const lane_bits sound = LANE_TEST(lane_dot(body->rate, body->rate) * (step * step) < 1);
    if (LANE_RARELY(lane_any(group->runs->flying & ~sound))) {
        retire(group, group->runs->flying & ~sound, time);
    }
}

#endif
