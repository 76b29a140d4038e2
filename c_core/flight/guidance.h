/* Where the body should point, and how far it is from there. */
#ifndef SK_GUIDANCE_H
#define SK_GUIDANCE_H

#include "sky.h"

/* The sk_known flags without which a target's frame is unknown. */
uint32_t sk_target_needs(int32_t target);

/* Fills the errors and the target's motion. */
void sk_track_target(const sk_table *table, const sk_orbit *orbit, const sk_sky *sky, const sk_status *status,
                     bool has_offset, sk_law_input *input);

#endif
