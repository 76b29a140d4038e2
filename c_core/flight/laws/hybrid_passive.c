#include "error_path.h"
#include "registry.h"

static bool is_duration(const int32_t time[2])
{
    return time[0] >= 0 && sk_within(time[1], 0, SK_NANOSECONDS - 1);
}

bool sk_hybrid_passive_valid(const sk_hybrid_passive_gains *gains)
{
    if (!sk_within(gains->dynamic, 0, 1) || !sk_within(gains->feedthrough, 0, 1) ||
        !sk_within(gains->shortest_path, 0, 1) || !sk_within(gains->impulse_count, 0, SK_MAX_IMPULSES)) {
        return false;
    }
    int64_t latest = -1;
    for (int32_t i = 0; i < gains->impulse_count; i++) {
        if (!is_duration(gains->impulse_time[i]) || sk_nanoseconds(gains->impulse_time[i]) <= latest) {
            return false;
        }
        latest = sk_nanoseconds(gains->impulse_time[i]);
    }
    return is_duration(gains->orbit) && gains->orbit[0] > 0 && latest < sk_nanoseconds(gains->orbit) &&
           gains->magnetic_gain >= 0 && sk_abs(gains->jump_decay) <= 1;
}

/* The first impulse later than `time`, which is `elapsed` into its orbit. */
static int64_t impulse_after(const sk_hybrid_passive_gains *gains, int64_t time, int64_t elapsed)
{
    if (gains->impulse_count == 0) {
        return INT64_MAX;
    }
    for (int32_t i = 0; i < gains->impulse_count; i++) {
        if (sk_nanoseconds(gains->impulse_time[i]) > elapsed) {
            return time - elapsed + sk_nanoseconds(gains->impulse_time[i]);
        }
    }
    return time - elapsed + sk_nanoseconds(gains->orbit) + sk_nanoseconds(gains->impulse_time[0]);
}

static sk_vec3 read_out(const sk_vec3 columns[SK_COMPENSATOR_ORDER], const real compensator[SK_COMPENSATOR_ORDER])
{
    sk_vec3 sum = SK_ZERO;
    for (int32_t i = 0; i < SK_COMPENSATOR_ORDER; i++) {
        sum = sk_add_scaled(sum, compensator[i], columns[i]);
    }
    return sum;
}

/* What an impulse adds to the plant's output at its own instant. */
static sk_vec3 fed_through(const sk_hybrid_passive_gains *gains, real p3, sk_vec3 impulse)
{
    const sk_vec3 kick = sk_apply(&gains->inverse_inertia, impulse);
    return sk_scale(gains->feedthrough ? p3 / 2 : 0, sk_apply(&gains->inverse_inertia, kick));
}

static sk_vec3 loop_column(const sk_hybrid_passive_gains *gains, real p3, sk_vec3 axis)
{
    return sk_add(axis, sk_apply(&gains->impulse_gain, fed_through(gains, p3, axis)));
}

/* Solves the loop between the impulse and the output, then makes the compensator jump. */
static sk_vec3 fire(const sk_hybrid_passive_gains *gains, real compensator[SK_COMPENSATOR_ORDER], real p3,
                    sk_vec3 blend)
{
    const sk_mat3 columns = {loop_column(gains, p3, (sk_vec3){1, 0, 0}), loop_column(gains, p3, (sk_vec3){0, 1, 0}),
                             loop_column(gains, p3, (sk_vec3){0, 0, 1})};
    const sk_mat3 solver = sk_inverse_transposed(&columns);
    const sk_vec3 wanted = sk_add(read_out(gains->jump_output, compensator), sk_apply(&gains->impulse_gain, blend));
    const sk_vec3 impulse = sk_scale(-1, sk_apply(&solver, wanted));
    const sk_vec3 output = sk_add(blend, fed_through(gains, p3, impulse));
    for (int32_t axis = 0; axis < 3; axis++) {
        compensator[axis] *= gains->jump_decay;
        compensator[axis + 3] =
            gains->jump_decay * compensator[axis + 3] + gains->jump_gain * sk_component(output, axis);
    }
    return impulse;
}

static void advance(const sk_hybrid_passive_gains *gains, real compensator[SK_COMPENSATOR_ORDER], sk_vec3 output)
{
    real change[SK_COMPENSATOR_ORDER];
    for (int32_t i = 0; i < SK_COMPENSATOR_ORDER; i++) {
        change[i] = sk_dot(gains->intake[i], output);
        for (int32_t j = 0; j < SK_COMPENSATOR_ORDER; j++) {
            change[i] += gains->change[i][j] * compensator[j];
        }
    }
    for (int32_t i = 0; i < SK_COMPENSATOR_ORDER; i++) {
        compensator[i] += change[i];
    }
}

void sk_hybrid_passive_step(const sk_hybrid_passive_gains *gains, sk_hybrid_passive_state *state,
                            const sk_law_input *input, sk_demand *demand)
{
    /* Whole orbits come off in integers, so the schedule is as fine after ten years as on the first day. */
    const int64_t orbit = sk_nanoseconds(gains->orbit);
    const int64_t elapsed = input->time % orbit;
    const real left = sk_seconds(orbit - elapsed);
    const real *terminal = gains->terminal;
    const real grown = gains->attitude_weight * left;
    const real p2 = terminal[1] + left * (terminal[0] + grown / 2);
    const real p3 = terminal[2] + left * (2 * terminal[1] + gains->rate_weight + left * (terminal[0] + grown / 3));

    const sk_vec3 angle = sk_scale(2, sk_follow_error(&state->error, input->attitude_error, gains->shortest_path));
    const sk_vec3 blend = sk_apply(&gains->inverse_inertia, sk_add_scaled(sk_scale(p2, angle), p3, input->rate_error));
    const sk_vec3 output = sk_cross(input->estimate->field, blend);
    demand->dipole = sk_scale(-gains->magnetic_gain, output);
    if (gains->dynamic) {
        demand->dipole = sk_sub(demand->dipole, read_out(gains->output, state->compensator));
    }

    const bool due = !input->first && input->time >= state->next_impulse;
    demand->impulse = due ? fire(gains, state->compensator, p3, blend) : SK_ZERO;
    if (due || input->first) {
        state->next_impulse = impulse_after(gains, input->time, elapsed);
    }
    if (gains->dynamic) {
        advance(gains, state->compensator, output);
    }
}
