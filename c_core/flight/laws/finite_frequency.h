/* Not written yet. */
#ifndef SK_FINITE_FREQUENCY_H
#define SK_FINITE_FREQUENCY_H

#include "law.h"

typedef struct {
    real unused;
} sk_finite_frequency_gains;
#define SK_FIRST_REAL_finite_frequency unused

typedef struct {
    int32_t unused;
} sk_finite_frequency_state;

#endif
