#include "../algebra.h"
#include "registry.h"

bool sk_model_error_valid(const sk_model_error_gains *gains)
{
    (void)gains;
    return false;
}

void sk_model_error_step(const sk_model_error_gains *gains, sk_model_error_state *state, const sk_law_input *input,
                         sk_demand *demand)
{
    (void)state;
    (void)gains;
    (void)input;
    (void)demand;
}
