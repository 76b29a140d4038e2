/* Amounts for each unit of an actuator. */
#ifndef SK_SHARES_H
#define SK_SHARES_H

#include "algebra.h"

/* Scales the values together until each is within its limit, and returns the factor. */
static inline real sk_fit_within(real *values, const real *limits, int32_t count)
{
    real factor = 1;
    for (int32_t i = 0; i < count; i++) {
        if (sk_abs(values[i]) > limits[i]) {
            factor = sk_min(factor, limits[i] / sk_abs(values[i]));
        }
    }
    for (int32_t i = 0; factor < 1 && i < count; i++) {
        values[i] = sk_limit(factor * values[i], limits[i]);
    }
    return factor;
}

static inline sk_vec3 sk_sum_along(const sk_vec3 *axes, const real *amounts, int32_t count)
{
    sk_vec3 sum = SK_ZERO;
    for (int32_t i = 0; i < count; i++) {
        sum = sk_add_scaled(sum, amounts[i], axes[i]);
    }
    return sum;
}

#endif
