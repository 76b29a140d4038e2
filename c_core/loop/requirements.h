/* Gathering the requirements' evidence at every step. */
#ifndef SK_REQUIREMENTS_H
#define SK_REQUIREMENTS_H

#include "evidence.h"
#include "signals.h"

LANE_INLINE lane signal_value(const sk_signals *signals, int32_t signal)
{
    switch (signal) {
    case SK_SIGNAL_POINTING_ERROR:
        return signals->pointing_error;
    case SK_SIGNAL_RATE_ERROR:
        return lane_norm(signals->rate_error);
    case SK_SIGNAL_RATE:
        return lane_norm(signals->rate);
    case SK_SIGNAL_WHEEL_SPEED:
        return signals->wheel_speed;
    default:
        return signals->knowledge_error;
    }
}

LANE_INLINE void gather_evidence(const sk_criteria *criteria, sk_evidence *evidence, const sk_signals *signals)
{
    for (int32_t i = 0; i < criteria->count; i++) {
        if (signals->step >= criteria->criteria[i].first_step) {
            evidence->worst[i] = lane_max(evidence->worst[i], signal_value(signals, criteria->criteria[i].signal));
        }
    }
}

#endif
