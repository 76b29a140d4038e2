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
    const sk_vec3 spring = sk_apply(&gains->attitude_gain, sk_mrp(input->attitude_error));
    const sk_vec3 damper = sk_apply(&gains->rate_gain, input->rate_error);
    demand->torque = sk_sub(sk_sub(sk_feedforward(input), damper), spring);
}
