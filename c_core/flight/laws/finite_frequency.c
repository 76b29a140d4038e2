#include "../algebra.h"
#include "registry.h"

bool sk_finite_frequency_valid(const sk_finite_frequency_gains *gains)
{
    (void)gains;
    return false;
}

void sk_finite_frequency_step(const sk_finite_frequency_gains *gains, sk_finite_frequency_state *state,
                              const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
