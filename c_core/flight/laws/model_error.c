#include "mrp_rate.h"
#include "registry.h"

/* A shortfall below this share of the demand is rounding, not saturation. */
#define MODEL_ERROR_SATURATED SK_R(1e-4)
/* The product of successive MRPs is about -1 across a half turn, and never far below zero elsewhere. */
#define MODEL_ERROR_SET_CHANGED SK_R(-0.45)

/* Carries every state to the shadow set, so that each still stands for the same rate or torque. */
static void move_to_shadow_set(sk_model_error_state *state)
{
    const sk_vec3 mrp = state->mrp;
    const real inverse_square = 1 / sk_dot(mrp, mrp);
    sk_vec3 *const carried[] = {&state->mrp_rate, &state->bias, &state->integral, &state->model_error, &state->unmet};
    for (int32_t i = 0; i < 5; i++) {
        const sk_vec3 v = *carried[i];
        *carried[i] = sk_scale(-inverse_square, sk_add_scaled(v, -2 * inverse_square * sk_dot(mrp, v), mrp));
    }
    state->mrp = sk_scale(-inverse_square, mrp);
}

static inline void predict_mrp(const sk_model_error_gains *gains, sk_model_error_state *state, sk_vec3 drive)
{
    const sk_mat3 *step = &gains->transition;
    const sk_mat3 before = {state->mrp, state->mrp_rate, state->bias};
    state->mrp = sk_add_scaled(sk_apply_transposed(&before, step->x), gains->input.x, drive);
    state->mrp_rate = sk_add_scaled(sk_apply_transposed(&before, step->y), gains->input.y, drive);
    state->bias = sk_add_scaled(sk_apply_transposed(&before, step->z), gains->input.z, drive);

    sk_mat3 *covariance = &state->covariance;
    const sk_mat3 *noise = &gains->process_covariance;
    const sk_vec3 x = sk_add(sk_apply(step, sk_apply(covariance, step->x)), noise->x);
    const sk_vec3 y = sk_add(sk_apply(step, sk_apply(covariance, step->y)), noise->y);
    const real zz = sk_dot(step->z, sk_apply(covariance, step->z)) + noise->z.z;
    /* Mirrored, so that rounding cannot make it lopsided. */
    *covariance = (sk_mat3){x, {x.y, y.y, y.z}, {x.z, y.z, zz}};
}

static inline void correct_mrp(sk_model_error_state *state, sk_vec3 measured)
{
    sk_mat3 *covariance = &state->covariance;
    const sk_vec3 shared = covariance->x;
    const sk_vec3 gain = sk_scale(1 / (shared.x + 1), shared);
    const sk_vec3 surprise = sk_sub(measured, state->mrp);
    state->mrp = sk_add_scaled(state->mrp, gain.x, surprise);
    state->mrp_rate = sk_add_scaled(state->mrp_rate, gain.y, surprise);
    state->bias = sk_add_scaled(state->bias, gain.z, surprise);
    const sk_vec3 y = sk_add_scaled(covariance->y, -gain.y, shared);
    *covariance = (sk_mat3){gain, {gain.y, y.y, y.z}, {gain.z, y.z, covariance->z.z - gain.z * shared.z}};
}

/* Only now is it known how much of the last demand was met. The filter gets the acceleration that was given, and the
 * integrator stops where it would ask for more of what was not. */
static inline void finish_last_tick(const sk_model_error_gains *gains, sk_model_error_state *state,
                                    const sk_law_input *input, sk_vec3 demanded)
{
    const sk_vec3 excess = sk_sub(demanded, input->applied_torque);
    state->unmet = SK_ZERO;
    if (sk_dot(excess, excess) > MODEL_ERROR_SATURATED * MODEL_ERROR_SATURATED * sk_dot(demanded, demanded)) {
        const sk_mat3 inverse_inertia = sk_inverse_transposed(input->inertia);
        state->unmet = sk_to_mrp_rate(state->mrp, sk_apply(&inverse_inertia, excess));
    }
    if (sk_dot(state->unmet, state->mrp) >= 0) {
        state->integral = sk_add_scaled(state->integral, input->period, state->mrp);
    }
    if (gains->filter_states != 0) {
        predict_mrp(gains, state, sk_sub(state->drive, state->unmet));
    }
}

/* Returns the measurement, or between samples the filter's prediction of it. */
static inline sk_vec3 track_mrp(const sk_model_error_gains *gains, sk_model_error_state *state,
                                const sk_law_input *input)
{
    const sk_vec3 measured = sk_mrp(input->attitude_error);
    if (sk_dot(measured, state->mrp) < MODEL_ERROR_SET_CHANGED) {
        move_to_shadow_set(state);
    }
    if (gains->filter_states == 0) {
        state->mrp = measured;
        state->mrp_rate = sk_to_mrp_rate(measured, input->rate_error);
    } else if (input->first) {
        const sk_vec3 variance = gains->initial_variance;
        state->mrp = measured;
        state->covariance = (sk_mat3){{variance.x, 0, 0}, {0, variance.y, 0}, {0, 0, variance.z}};
    } else {
        /* When a sample is overdue, the estimator's attitude, carried along by a gyro, stands in for it. */
        state->sample_age++;
        if (!input->attitude_fresh && state->sample_age < gains->sample_ticks) {
            return state->mrp;
        }
        state->sample_age = 0;
        correct_mrp(state, measured);
    }
    return measured;
}

/* The torque that gives the MRPs that second derivative. */
static inline sk_vec3 linearising_torque(const sk_model_error_state *state, const sk_law_input *input,
                                         sk_vec3 mrp_acceleration)
{
    const sk_vec3 mrp = state->mrp;
    const sk_vec3 slip = sk_from_mrp_rate(mrp, state->mrp_rate);
    const sk_vec3 curvature = sk_add_scaled(sk_scale(sk_dot(slip, slip) / 2, mrp), -sk_dot(slip, mrp), slip);
    const sk_vec3 following = sk_sub(input->target_acceleration, sk_cross(slip, input->target_rate));
    const sk_vec3 acceleration = sk_add(sk_add(sk_from_mrp_rate(mrp, mrp_acceleration), curvature), following);
    const sk_vec3 rate = sk_add(slip, input->target_rate);
    const sk_vec3 momentum = sk_add(sk_apply(input->inertia, rate), input->estimate->wheel_momentum);
    return sk_add(sk_apply(input->inertia, acceleration), sk_cross(rate, momentum));
}

bool sk_model_error_valid(const sk_model_error_gains *gains)
{
    return (gains->filter_states == 0 || sk_within(gains->filter_states, 2, 3)) && sk_within(gains->delayed, 0, 1) &&
           gains->sample_ticks >= 1;
}

void sk_model_error_step(const sk_model_error_gains *gains, sk_model_error_state *state, const sk_law_input *input,
                         sk_demand *demand)
{
    if (!input->first) {
        finish_last_tick(gains, state, input, demand->torque);
    }
    const sk_vec3 measured = track_mrp(gains, state, input);

    const real *a = gains->coefficients;
    const sk_vec3 nominal = sk_scale(-gains->integral_gain, state->integral);
    const sk_vec3 corrected_late = sk_sub(nominal, state->model_error);
    const sk_vec3 from_state = sk_add_scaled(sk_scale(a[0], state->mrp), a[1], state->mrp_rate);
    /* Each estimate builds on the last, so it too would wind up on control that was never given. */
    const sk_vec3 given = sk_sub(corrected_late, state->unmet);
    state->model_error = sk_add_scaled(sk_add_scaled(from_state, a[2], given), a[3], measured);
    const sk_vec3 control = gains->delayed != 0 ? corrected_late : sk_sub(nominal, state->model_error);
    /* With no bias state, the filter's model needs the model error from outside. */
    state->drive = gains->filter_states == 2 ? sk_add(control, state->model_error) : control;

    const sk_vec3 with_spring = sk_add_scaled(control, -gains->attitude_gain, state->mrp);
    demand->torque = linearising_torque(state, input, sk_add_scaled(with_spring, -gains->rate_gain, state->mrp_rate));
}
