/* Finding sensors that are silent, stuck or absurd. */
#ifndef SK_HEALTH_H
#define SK_HEALTH_H

#include "table.h"

typedef struct {
    int32_t age;      /* ticks since a good answer */
    int32_t fault;    /* the sk_event_kind of the latest bad sample, or 0 */
    int32_t repeats;  /* of the latest sample */
    int32_t good_run; /* good samples in a row since it failed */
    real signature;   /* of the latest sample */
} sk_sensor_health;

typedef struct {
    sk_sensor_health sensors[SK_SENSOR_ROD_CURRENTS];
} sk_health;

/* Returns a bit for each sensor whose sample in this packet may be used. */
uint32_t sk_check_sensors(const sk_table *table, sk_health *health, const sk_sensors *sensors, sk_status *status);

#endif
