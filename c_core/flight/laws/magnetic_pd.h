/* Not written yet. */
#ifndef SK_MAGNETIC_PD_H
#define SK_MAGNETIC_PD_H

#include "law.h"

typedef struct {
    real unused;
} sk_magnetic_pd_gains;
#define SK_FIRST_REAL_magnetic_pd unused

typedef struct {
    int32_t unused;
} sk_magnetic_pd_state;

#endif
