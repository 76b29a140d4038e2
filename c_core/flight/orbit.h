/* The orbit on board: propagated from the table's state, and reset by each GNSS fix. */
#ifndef SK_ORBIT_H
#define SK_ORBIT_H

#include "table.h"

/* A vector with its first two derivatives, inertial axes. */
typedef struct {
    sk_vec3 value, rate, acceleration;
} sk_path;

/* Ticks extrapolate from an anchor that moves in long steps: short ones would pile up rounding in single precision. */
typedef struct {
    int64_t time; /* [ns] of the anchor */
    bool started;
    bool fixed;     /* by GNSS, at least once */
    sk_path anchor; /* [m] */
    sk_vec3 jerk;   /* [m/s^3] at the anchor */
    sk_path now;    /* [m] */
} sk_orbit;

void sk_navigate(const sk_orbit_settings *settings, sk_orbit *orbit, const sk_sensors *sensors, uint32_t usable,
                 sk_status *status);

#endif
