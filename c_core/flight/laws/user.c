#include "../algebra.h"
#include "registry.h"

bool sk_user_valid(const sk_user_gains *gains)
{
    (void)gains;
    return false;
}

void sk_user_step(const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input, sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
