#include "../algebra.h"
#include "registry.h"

bool sk_open_loop_valid(const sk_open_loop_gains *gains)
{
    (void)gains;
    return true;
}

void sk_open_loop_step(const sk_open_loop_gains *gains, sk_open_loop_state *state, const sk_law_input *input,
                       sk_demand *demand)
{
    (void)state;
    (void)input;
    demand->torque = gains->torque;
    demand->dipole = gains->dipole;
    for (int32_t wheel = 0; wheel < SK_MAX_WHEELS; wheel++) {
        demand->wheel_torque[wheel] = gains->wheel_torque[wheel];
    }
}
