/* Which mode flies. */
#ifndef SK_MODES_H
#define SK_MODES_H

#include "flight.h"

void sk_aim(sk_state *state, int32_t target, sk_quat offset);

void sk_enter_mode(const sk_table *table, sk_state *state, int32_t index);

/* Whether the estimate holds all that the mode's law needs for that target. */
bool sk_mode_informed(const sk_mode *mode, int32_t target, const sk_status *status);

bool sk_mode_equipped(const sk_mode *mode, const sk_maps *maps);

const sk_mode *sk_select_mode(const sk_table *table, sk_state *state);

#endif
