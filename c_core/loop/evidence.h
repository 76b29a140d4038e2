/* What the requirements ask of the loop, and what it gathers for them. */
#ifndef SK_EVIDENCE_H
#define SK_EVIDENCE_H

#include "../plant/lane_types.h"

enum { SK_MAX_REQUIREMENTS = 16 };

typedef enum {
    SK_SIGNAL_POINTING_ERROR,
    SK_SIGNAL_RATE_ERROR,
    SK_SIGNAL_RATE,
    SK_SIGNAL_WHEEL_SPEED,
    SK_SIGNAL_KNOWLEDGE_ERROR
} sk_signal;

typedef struct {
    int32_t signal; /* an sk_signal */
    int64_t first_step;
} sk_criterion;

/* The same for all runs. */
typedef struct {
    int32_t count;
    sk_criterion criteria[SK_MAX_REQUIREMENTS];
} sk_criteria;

/* Lanes only. */
typedef struct {
    lane worst[SK_MAX_REQUIREMENTS];
} sk_evidence;

#endif
