#ifndef SK_FEEDFORWARD_H
#define SK_FEEDFORWARD_H

#include "../algebra.h"
#include "law.h"

/* The torque that keeps the rate error constant: gyroscopic terms and the target's motion. */
static inline sk_vec3 sk_feedforward_sparse(const sk_law_input *input, bool diagonal_inertia)
{
    const sk_vec3 rate = input->estimate->rate;
    const sk_vec3 momentum =
        sk_add(sk_apply_sparse(input->inertia, diagonal_inertia, rate), input->estimate->wheel_momentum);
    if (!SK_OPTIONAL(input->target_moves)) {
        return sk_cross(rate, momentum);
    }
    const sk_vec3 following = sk_sub(input->target_acceleration, sk_cross(rate, input->target_rate));
    return sk_add(sk_cross(rate, momentum), sk_apply_sparse(input->inertia, diagonal_inertia, following));
}

static inline sk_vec3 sk_feedforward(const sk_law_input *input)
{
    return sk_feedforward_sparse(input, false);
}

#endif
