/* Without the user's file the demand is not finite, so the step reports an event and commands nothing. */
#include "own_law.h"

void sk_user_step(const sk_user_gains *gains, sk_user_state *state, const sk_law_input *input, sk_demand *demand)
{
    (void)gains;
    (void)state;
    (void)input;
    demand->torque.x = SK_R(NAN);
}
