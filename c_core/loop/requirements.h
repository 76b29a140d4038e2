/* Gathering the requirements' evidence at every step. */
#ifndef SK_REQUIREMENTS_H
#define SK_REQUIREMENTS_H

#include "indices.h"

/* The bits of a positive double rise with it, nearly as its logarithm. The limit itself is the top of a level. */
LANE_INLINE int64_t level_of(double value, double limit)
{
    int64_t bits[2];
    memcpy(bits, (double[]){fabs(value), limit}, sizeof bits);
    const int64_t level = SK_LEVEL_OF_LIMIT - ((bits[1] - bits[0]) >> SK_LEVEL_SHIFT);
    if (level < 0) {
        return 0;
    }
    return level < SK_LEVEL_COUNT ? level : SK_LEVEL_COUNT - 1;
}

LANE_INLINE lane top_of_level(int64_t level, double limit)
{
    const uint64_t rise = (uint64_t)(level - SK_LEVEL_OF_LIMIT) << SK_LEVEL_SHIFT;
    return level == SK_LEVEL_COUNT - 1 ? lane_of(INFINITY) : lane_from_bits(lane_to_bits(lane_of(limit)) + rise);
}

LANE_INLINE void count_levels(lane *levels, lane_bits judged, lane value, double limit)
{
    for (int run = 0; run < SK_WIDTH; run++) {
        if (LANE_BITS_AT(judged, run) != 0) {
            LANE_AT(levels[level_of(LANE_AT(value, run), limit)], run) += 1;
        }
    }
}

/* The lowest level that the run kept for the criterion's share of the time. */
static lane level_kept(const sk_criterion *criterion, const lane *levels, lane judged)
{
    const lane needed = judged * (criterion->probability * (1 - 1e-15));
    lane within = lane_of(0);
    lane kept = lane_of(INFINITY);
    for (int64_t level = 0; level < SK_LEVEL_COUNT; level++) {
        const lane_bits short_before = LANE_TEST(within < needed);
        within += levels[level];
        kept = lane_select(short_before, top_of_level(level, criterion->limit), kept);
    }
    return kept;
}

LANE_INLINE void tally_step(const sk_criterion *criterion, lane *ledger, lane *peak, const sk_signals *signals)
{
    sk_tally *tally = (sk_tally *)(ledger + criterion->tally_at);
    sk_block *ring = (sk_block *)(ledger + criterion->blocks_at);
    const lane_bits in_mode = LANE_TEST(signals->mode == (double)criterion->mode);
    tally->steps_in_mode = criterion->mode < 0 ? lane_of(INFINITY) : lane_where(in_mode, tally->steps_in_mode + 1);
    if (signals->step < criterion->first_step) {
        return;
    }
    tally->steps_known = lane_where(signals->attitude_known, tally->steps_known + 1);
    const lane_vec3 sample = watched_vector(criterion, signals);
    const bool windowed = criterion->index != SK_INDEX_APE;
    if (windowed && !slide_window(criterion, tally, ring, signals->step, sample)) {
        return;
    }
    const double window_steps = (double)(criterion->block_steps * criterion->blocks);
    const lane_bits judged = LANE_TEST(tally->steps_in_mode >= (double)criterion->settle_steps + window_steps);
    if (!lane_any(judged)) {
        return;
    }
    lane value = windowed ? window_index(criterion, tally, ring) : lane_norm(sample);
    if (criterion->signal == SK_SIGNAL_KNOWLEDGE_ERROR) {
        value = lane_select(LANE_TEST(tally->steps_known >= window_steps), value, lane_of(LANE_PI));
    }
    *peak = lane_select(judged, lane_max(*peak, value), *peak);
    tally->judged += lane_where(judged, lane_of(1));
    tally->exceeded += lane_where(judged & ~LANE_TEST(value <= criterion->limit), lane_of(1));
    if (criterion->interpretation == SK_INTERPRETATION_TEMPORAL) {
        count_levels(ledger + criterion->levels_at, judged, value, criterion->limit);
    }
}

static __attribute__((noinline)) void conclude(const sk_criteria *criteria, int32_t number, const lane *ledger,
                                               sk_evidence *evidence)
{
    const sk_criterion *criterion = &criteria->criteria[number];
    const sk_tally *tally = (const sk_tally *)(ledger + criterion->tally_at);
    lane worst = lane_of(-1);
    for (int64_t bin = 0; bin < criteria->bin_count; bin++) {
        worst = lane_max(worst, ledger[bin * (SK_CHANNEL_CRITERIA + criteria->count) + SK_CHANNEL_CRITERIA + number]);
    }
    lane value = worst;
    if (criterion->interpretation == SK_INTERPRETATION_TEMPORAL) {
        value = lane_min(level_kept(criterion, ledger + criterion->levels_at, tally->judged), worst);
    } else if (criterion->interpretation == SK_INTERPRETATION_MIXED) {
        value = tally->exceeded / lane_max(tally->judged, lane_of(1));
    }
    evidence->value[number] = lane_select(LANE_TEST(worst >= 0), value, lane_of(INFINITY));
}

/* Out of line, so that scenarios with plain criteria alone do not pay for it in registers. */
static __attribute__((noinline)) void tally_and_conclude(const sk_criteria *criteria, sk_evidence *evidence,
                                                         lane *ledger, lane *peaks, sk_signals signals)
{
    for (int32_t i = 0; i < criteria->count; i++) {
        const sk_criterion *criterion = &criteria->criteria[i];
        if (!criterion->plain && signals.step <= criterion->last_step) {
            tally_step(criterion, ledger, &peaks[SK_CHANNEL_CRITERIA + i], &signals);
        }
        if (signals.step == criterion->last_step) {
            conclude(criteria, i, ledger, evidence);
        }
    }
}

LANE_INLINE void gather_evidence(const sk_criteria *criteria, sk_evidence *evidence, lane *ledger,
                                 const sk_signals *signals)
{
    const int64_t step = signals->step;
    lane *peaks = ledger + (step * criteria->bin_scale >> SK_BIN_SHIFT) * (SK_CHANNEL_CRITERIA + criteria->count);
    peaks[SK_CHANNEL_POINTING] = lane_max(peaks[SK_CHANNEL_POINTING], signals->pointing_error);
    peaks[SK_CHANNEL_RATE_SQUARED] = lane_max(peaks[SK_CHANNEL_RATE_SQUARED], lane_dot(signals->rate, signals->rate));
    bool more = false;
    for (int32_t i = 0; i < criteria->count; i++) {
        const sk_criterion *criterion = &criteria->criteria[i];
        lane *peak = &peaks[SK_CHANNEL_CRITERIA + i];
        if (step > criterion->last_step) {
            continue;
        }
        if (criterion->plain && step >= criterion->first_step) {
            *peak = lane_max(*peak, signals->pointing_error);
        }
        more |= !criterion->plain || step == criterion->last_step;
    }
    if (LANE_RARELY(more)) {
        tally_and_conclude(criteria, evidence, ledger, peaks, *signals);
    }
}

#endif
