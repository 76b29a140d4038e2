/* Not written yet. */
#ifndef SK_NONLINEAR_HINF_H
#define SK_NONLINEAR_HINF_H

#include "law.h"

typedef struct {
    real unused;
} sk_nonlinear_hinf_gains;
#define SK_FIRST_REAL_nonlinear_hinf unused

typedef struct {
    int32_t unused;
} sk_nonlinear_hinf_state;

#endif
