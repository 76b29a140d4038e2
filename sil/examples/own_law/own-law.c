/* A PID law for the scenario own-law.toml. */
#include "own_law.h"

enum { ANGLE_GAIN, RATE_GAIN, INTEGRAL_GAIN, CAPTURE_ANGLE };

void sk_user_step(const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input, sk_demand *demand)
{
    const real *parameters = gains->parameters;
    const sk_vec3 angle = sk_scale(SK_R(2), sk_vector_part(input->attitude_error));
    sk_vec3 integral = {state->reals[0], state->reals[1], state->reals[2]};

    /* Integrating through a long slew would wind up. */
    if (sk_norm(angle) < parameters[CAPTURE_ANGLE]) {
        integral = sk_add_scaled(integral, input->period, angle);
    }
    state->reals[0] = integral.x;
    state->reals[1] = integral.y;
    state->reals[2] = integral.z;

    sk_vec3 feedback = sk_scale(parameters[ANGLE_GAIN], angle);
    feedback = sk_add_scaled(feedback, parameters[RATE_GAIN], input->rate_error);
    feedback = sk_add_scaled(feedback, parameters[INTEGRAL_GAIN], integral);
    demand->torque = sk_sub(sk_feedforward(input), feedback);
}
