/* Stands in for flight/laws/user.c. */
#include "own_law.h"

#include "../flight/laws/own_law.h"

static _Thread_local __typeof__(sk_user_step) *own_step;

void sk_use_own_law(void *step)
{
    own_step = step;
}

__attribute__((noinline)) void sk_user_step(const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input,
                                            sk_demand *demand)
{
    if (own_step) {
        own_step(gains, state, input, demand);
    } else {
        demand->torque.x = SK_R(NAN);
    }
}
