/* What the requirements ask of the loop, and what it gathers for them.
 *
 * Whatever has a size that depends on the scenario is in the ledger: `ledger_size` lanes for each group of runs.
 * It starts with the peaks, bin by bin and then channel by channel, each -1 until it has a value. The rest starts as
 * zeros, and each criterion says where its parts are.
 */
#ifndef SK_EVIDENCE_H
#define SK_EVIDENCE_H

#include <stdbool.h>

#include "../plant/lane_types.h"

enum { SK_MAX_REQUIREMENTS = 16, SK_BIN_SHIFT = 40 };

/* Criterion i has the channel SK_CHANNEL_CRITERIA + i. */
enum { SK_CHANNEL_POINTING, SK_CHANNEL_RATE_SQUARED, SK_CHANNEL_CRITERIA };

/* A run's histogram over time: 32 levels an octave, from 12 octaves below the limit to 4 above. */
enum { SK_LEVEL_SHIFT = 47, SK_LEVEL_OF_LIMIT = 384, SK_LEVEL_COUNT = 512 };

typedef enum {
    SK_SIGNAL_POINTING_ERROR,
    SK_SIGNAL_KNOWLEDGE_ERROR,
    SK_SIGNAL_RATE_ERROR,
    SK_SIGNAL_RATE,
    SK_SIGNAL_TORQUE,
    SK_SIGNAL_DIPOLE,
    SK_SIGNAL_WHEEL_SPEED
} sk_signal;

typedef enum { SK_PART_WHOLE, SK_PART_AXIS, SK_PART_BORESIGHT } sk_part;
typedef enum { SK_INDEX_APE, SK_INDEX_MPE, SK_INDEX_RPE } sk_index;
typedef enum { SK_INTERPRETATION_ENSEMBLE, SK_INTERPRETATION_TEMPORAL, SK_INTERPRETATION_MIXED } sk_interpretation;

/* A requirement on a signal in time. */
typedef struct {
    bool plain; /* the ensemble APE of the whole pointing error in any mode, which needs no tally */
    int32_t signal, part, index, interpretation;
    int32_t mode;                  /* negative: any */
    int64_t first_step, last_step; /* inclusive */
    int64_t settle_steps;          /* in the mode before it counts */
    int64_t block_steps, blocks;   /* a window is so many blocks; an APE's is one of one step */
    int64_t tally_at, blocks_at, levels_at;
    double direction[3]; /* unit, body axes */
    double limit, probability;
} sk_criterion;

/* The same for all runs. */
typedef struct {
    int32_t count;
    int64_t bin_count, bin_scale; /* a step's bin is step * bin_scale >> SK_BIN_SHIFT */
    int64_t ledger_size;
    sk_criterion criteria[SK_MAX_REQUIREMENTS];
} sk_criteria;

typedef struct {
    lane steps_in_mode, steps_known; /* without a break, up to now */
    lane judged, exceeded;           /* steps, or windows */
    lane_vec3 window_sum;
} sk_tally;

typedef struct {
    lane_vec3 sum, low, high;
} sk_block;

/* Lanes only. Each criterion's value of the run, set at its last step; infinite if there was nothing to judge. */
typedef struct {
    lane value[SK_MAX_REQUIREMENTS];
} sk_evidence;

#endif
