#include "error_path.h"
#include "registry.h"

bool sk_magnetic_pd_valid(const sk_magnetic_pd_gains *gains)
{
    return sk_within(gains->shortest_path, 0, 1) && gains->stiffness >= 0 && gains->damping >= 0;
}

void sk_magnetic_pd_step(const sk_magnetic_pd_gains *gains, sk_magnetic_pd_state *state, const sk_law_input *input,
                         sk_demand *demand)
{
    const sk_vec3 error = sk_follow_error(&state->error, input->attitude_error, gains->shortest_path);
    const sk_vec3 momentum = sk_apply(input->inertia, input->rate_error);
    const sk_vec3 wanted = sk_add_scaled(sk_scale(-gains->stiffness, error), -gains->damping, momentum);
    const sk_vec3 field = input->estimate->field;
    const real strength = sk_dot(field, field);
    /* Below a nanotesla there is nothing to push against. */
    demand->dipole = strength > SK_R(1e-18) ? sk_scale(1 / strength, sk_cross(field, wanted)) : SK_ZERO;
}
