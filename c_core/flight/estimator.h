/* From the samples that passed their checks to one estimate. */
#ifndef SK_ESTIMATOR_H
#define SK_ESTIMATOR_H

#include "mekf.h"

/* A bit for each wheel that is too near its top speed to be driven faster. */
typedef struct {
    uint32_t forwards, backwards;
} sk_fast_wheels;

typedef struct {
    uint32_t held;        /* sk_known flags that outlive a tick */
    sk_vec3 gyro;         /* [rad/s] the latest sample */
    sk_vec3 magnetometer; /* [T] the latest sample */
    int64_t field_time;   /* [ns] of that sample */
    sk_fast_wheels fast_wheels;
    sk_mekf filter;
} sk_estimator;

void sk_estimate_state(const sk_table *table, sk_estimator *estimator, const sk_sky *sky, const sk_sensors *sensors,
                       uint32_t usable, sk_status *status);

#endif
