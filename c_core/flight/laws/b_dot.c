#include "../algebra.h"
#include "registry.h"

bool sk_b_dot_valid(const sk_b_dot_gains *gains)
{
    return gains->gain > 0;
}

void sk_b_dot_step(const sk_b_dot_gains *gains, sk_b_dot_state *state, const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    demand->dipole = sk_scale(-gains->gain, input->estimate->field_rate);
}
