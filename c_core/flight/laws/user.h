/* Not written yet. */
#ifndef SK_USER_H
#define SK_USER_H

#include "law.h"

typedef struct {
    real unused;
} sk_user_gains;
#define SK_FIRST_REAL_user unused

typedef struct {
    int32_t unused;
} sk_user_state;

#endif
