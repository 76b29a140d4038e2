#include "feedforward.h"
#include "registry.h"

bool sk_mrp_pd_valid(const sk_mrp_pd_gains *gains)
{
    (void)gains;
    return true;
}

void sk_mrp_pd_step(const sk_mrp_pd_gains *gains, sk_mrp_pd_state *state, const sk_law_input *input, sk_demand *demand)
{
    if (SK_RARELY(input->first)) {
        state->diagonal = sk_is_diagonal(input->inertia) && sk_is_diagonal(&gains->attitude_gain) &&
                          sk_is_diagonal(&gains->rate_gain);
    }
    /* The MRPs' division runs beside the products, not before them. */
    const real to_mrp = 1 / (1 + input->attitude_error.w);
    const sk_vec3 spring =
        sk_apply_sparse(&gains->attitude_gain, state->diagonal, sk_vector_part(input->attitude_error));
    const sk_vec3 damper = sk_apply_sparse(&gains->rate_gain, state->diagonal, input->rate_error);
    demand->torque = sk_sub(sk_sub(sk_feedforward_sparse(input, state->diagonal), damper), sk_scale(to_mrp, spring));
}
