/* Not written yet. */
#ifndef SK_MODEL_ERROR_H
#define SK_MODEL_ERROR_H

#include "law.h"

typedef struct {
    real unused;
} sk_model_error_gains;
#define SK_FIRST_REAL_model_error unused

typedef struct {
    int32_t unused;
} sk_model_error_state;

#endif
