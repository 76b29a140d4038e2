/* The Sun, the Earth's rotation and its magnetic field, as the flight code models them. */
#ifndef SK_SKY_H
#define SK_SKY_H

#include "orbit.h"

/* The models are dear, so each is evaluated for both ends of a few seconds and interpolated. Inertial axes. */
typedef struct {
    int64_t time; /* [ns] at which the span starts */
    bool started;
    bool with_orbit;     /* the orbit was known when the span began */
    bool eclipse;        /* now */
    sk_vec3 sun_start;   /* [1] */
    sk_vec3 sun_rate;    /* [1/s] */
    sk_vec3 field_start; /* [T] */
    sk_vec3 field_rate;  /* [T/s] */
    sk_vec3 sun;         /* [1] now */
    sk_vec3 field;       /* [T] now; zero without a model or an orbit */
} sk_sky;

void sk_update_sky(const sk_table *table, sk_sky *sky, const sk_orbit *orbit, sk_status *status);

sk_path sk_ground_site(const sk_sky_settings *settings, int64_t time);

#endif
