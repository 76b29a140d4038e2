#include "feedforward.h"
#include "registry.h"

bool sk_rate_shaping_valid(const sk_rate_shaping_gains *gains)
{
    return sk_within(gains->profile, 1, 3) && gains->slew_gain > 0 && gains->boundary_layer > 0 &&
           gains->tracking_gain > 0;
}

void sk_rate_shaping_step(const sk_rate_shaping_gains *gains, sk_rate_shaping_state *state, const sk_law_input *input,
                          sk_demand *demand)
{
    (void)state;
    const real scalar = input->attitude_error.w;
    const sk_vec3 vector = sk_vector_part(input->attitude_error);
    const sk_vec3 rate = input->rate_error;

    /* The profiles are 1, 1 + w and 2 - w. The paper prints 1 - w, which never reaches the target. */
    const real slope = gains->profile == 1 ? SK_R(0) : gains->profile == 2 ? SK_R(1) : SK_R(-1);
    const real shape = (gains->profile == 3 ? SK_R(2) : SK_R(1)) + slope * scalar;

    const sk_vec3 vector_rate = sk_scale(SK_R(0.5), sk_sub(sk_scale(scalar, rate), sk_cross(rate, vector)));
    const real scalar_rate = SK_R(-0.5) * sk_dot(rate, vector);
    const sk_vec3 wanted_rate = sk_scale(-gains->slew_gain * shape, vector);
    const sk_vec3 wanted_acceleration =
        sk_scale(-gains->slew_gain, sk_add_scaled(sk_scale(shape, vector_rate), slope * scalar_rate, vector));

    /* Each axis is clipped alone, as in the paper: its settling times depend on that. */
    const sk_vec3 slip = sk_clip(sk_sub(rate, wanted_rate), gains->boundary_layer);
    const sk_vec3 acceleration = sk_add_scaled(wanted_acceleration, -gains->tracking_gain, slip);
    demand->torque = sk_add(sk_apply(input->inertia, acceleration), sk_feedforward(input));
}
