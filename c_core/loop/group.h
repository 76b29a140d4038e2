/* The runs that share one set of lanes, as the loop works on them. */
#ifndef SK_GROUP_H
#define SK_GROUP_H

#include "../plant/environment.h"
#include "loop.h"

typedef struct {
    const sk_setup *setup;
    const sk_stretch *stretch;
    sk_runs *runs;
    lane *ledger;
    int count;       /* lanes in use */
    uint32_t flying; /* a bit for each run that has not diverged */
    uint32_t unread; /* a bit for each run that may have new events */
    bool turned;     /* some run wants another attitude than the inertial axes */
    sk_port *ports;
    char *states;
    sk_log *log;
    const sk_node *nodes[SK_WIDTH]; /* before the present interval */
    surroundings around;
    cubic target_attitude[4];
    cubic target_rate[3];
} run_group;

LANE_INLINE const sk_status *status_of(const run_group *group, int run)
{
    return (const sk_status *)(group->states + run * group->stretch->state_size);
}

/* Each run follows the frame that its own flight code has chosen. */
static void fit_targets(run_group *group)
{
    const lane_vec3 offset = lane_vector_part(group->runs->offset);
    group->turned = group->setup->moving_targets ||
                    lane_any(LANE_TEST(lane_largest(offset) != 0) | LANE_TEST(group->runs->offset.w != 1));
    if (!group->setup->moving_targets) {
        return;
    }
    const double *values[SK_WIDTH];
    for (int run = 0; run < SK_WIDTH; run++) {
        values[run] = (const double *)&group->nodes[run]->targets[(int)LANE_AT(group->runs->target, run)];
    }
    for (size_t i = 0; i < 4; i++) {
        group->target_attitude[i] = fit_cubic(values, i);
    }
    for (size_t i = 0; i < 3; i++) {
        group->target_rate[i] = fit_cubic(values, 4 + i);
    }
}

#endif
