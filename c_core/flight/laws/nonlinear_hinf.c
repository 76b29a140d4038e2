#include "../algebra.h"
#include "registry.h"

bool sk_nonlinear_hinf_valid(const sk_nonlinear_hinf_gains *gains)
{
    (void)gains;
    return false;
}

void sk_nonlinear_hinf_step(const sk_nonlinear_hinf_gains *gains, sk_nonlinear_hinf_state *state,
                            const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
