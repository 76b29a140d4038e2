#include "feedforward.h"
#include "registry.h"

bool sk_finite_frequency_valid(const sk_finite_frequency_gains *gains)
{
    return sk_within(gains->shortest_path, 0, 1);
}

/* The rate error's own gyroscopic torque does no work, so it is left alone: the loop then stays passive whatever the
 * true inertia, and a fixed target needs no feedforward at all. */
static sk_vec3 passive_feedforward(const sk_law_input *input)
{
    const sk_vec3 momentum = sk_add(sk_apply(input->inertia, input->estimate->rate), input->estimate->wheel_momentum);
    return sk_sub(sk_feedforward(input), sk_cross(input->rate_error, momentum));
}

void sk_finite_frequency_step(const sk_finite_frequency_gains *gains, sk_finite_frequency_state *state,
                              const sk_law_input *input, sk_demand *demand)
{
    const real spring = gains->shortest_path ? gains->stiffness : gains->stiffness * input->error_sign;
    sk_vec3 feedback = sk_scale(gains->damping, input->rate_error);
    feedback = sk_add_scaled(feedback, spring, sk_vector_part(input->attitude_error));

    const sk_finite_frequency_state now = *state;
    for (int32_t row = 0; row < SK_FINITE_FREQUENCY_STATES; row++) {
        feedback = sk_add_scaled(feedback, now.compensator[row], gains->output[row]);
        real change = sk_dot(gains->drive[row], input->rate_error);
        for (int32_t column = 0; column < SK_FINITE_FREQUENCY_STATES; column++) {
            change += gains->increment[row][column] * now.compensator[column];
        }
        state->compensator[row] += change;
    }
    demand->torque = sk_sub(passive_feedforward(input), feedback);
}
