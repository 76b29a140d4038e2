/* Detumbling: a dipole against the field's change. */
#ifndef SK_B_DOT_H
#define SK_B_DOT_H

#include "law.h"

typedef struct {
    real gain; /* [A m^2 s/T] */
} sk_b_dot_gains;
#define SK_FIRST_REAL_b_dot gain

typedef struct {
    int32_t unused;
} sk_b_dot_state;

#endif
