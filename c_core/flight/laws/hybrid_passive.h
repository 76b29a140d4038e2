/* Not written yet. */
#ifndef SK_HYBRID_PASSIVE_H
#define SK_HYBRID_PASSIVE_H

#include "law.h"

typedef struct {
    real unused;
} sk_hybrid_passive_gains;
#define SK_FIRST_REAL_hybrid_passive unused

typedef struct {
    int32_t unused;
} sk_hybrid_passive_state;

#endif
