#include "../algebra.h"
#include "registry.h"

bool sk_magnetic_pd_valid(const sk_magnetic_pd_gains *gains)
{
    (void)gains;
    return false;
}

void sk_magnetic_pd_step(const sk_magnetic_pd_gains *gains, sk_magnetic_pd_state *state, const sk_law_input *input,
                         sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
