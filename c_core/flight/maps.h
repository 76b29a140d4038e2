/* How a demand in body axes divides among the actuators that are usable. */
#ifndef SK_MAPS_H
#define SK_MAPS_H

#include "table.h"

/* The three pulses that give one unit of impulse about a body axis for the least firing. */
typedef struct {
    int32_t thruster[3];
    real on_time[3]; /* [s per N m s] */
} sk_firing;

typedef struct {
    bool built;
    uint32_t events_seen;
    uint32_t built_without[SK_GROUP_COUNT]; /* the unusable units at the time */
    uint32_t spanning;                      /* sk_use flags of the actuators that can still do their job */
    sk_vec3 wheel[SK_MAX_WHEELS];           /* rows of the axes' pseudo-inverse */
    sk_vec3 rod[SK_MAX_RODS];
    sk_firing firing[3][2]; /* by axis; positive, then negative */
} sk_maps;

/* Returns the rank of the axes that are not in `without`. Their map is the least-squares one. */
int32_t sk_invert_axes(const sk_vec3 *axes, int32_t count, uint32_t without, sk_vec3 *map);

/* Builds the maps again if an actuator was lost or regained. */
void sk_update_maps(const sk_table *table, sk_maps *maps, const sk_status *status);

#endif
