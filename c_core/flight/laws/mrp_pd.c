#include "feedforward.h"
#include "registry.h"

bool sk_mrp_pd_valid(const sk_mrp_pd_gains *gains)
{
    (void)gains;
    return true;
}

void sk_mrp_pd_step(const sk_mrp_pd_gains *gains, sk_mrp_pd_state *state, const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    /* The MRPs' division runs beside the products, not before them. */
    const real to_mrp = 1 / (1 + input->attitude_error.w);
    const sk_vec3 spring = sk_apply(&gains->attitude_gain, sk_vector_part(input->attitude_error));
    const sk_vec3 damper = sk_apply(&gains->rate_gain, input->rate_error);
    demand->torque = sk_sub(sk_sub(sk_feedforward(input), damper), sk_scale(to_mrp, spring));
}
