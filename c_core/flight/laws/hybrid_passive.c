#include "../algebra.h"
#include "registry.h"

bool sk_hybrid_passive_valid(const sk_hybrid_passive_gains *gains)
{
    (void)gains;
    return false;
}

void sk_hybrid_passive_step(const sk_hybrid_passive_gains *gains, sk_hybrid_passive_state *state,
                            const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
