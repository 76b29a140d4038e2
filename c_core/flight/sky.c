#include "sky.h"

#include "algebra.h"
#include "field.h"

#define SKY_SPAN ((int64_t)8 * SK_NANOSECONDS)
#define ASTRONOMICAL_UNIT SK_R(1.495978707e11)
#define SHADOW_RADIUS SK_R(6378137.0)

/* The cosine and sine of an angle given in turns, of a few at most, as x and y. */
static sk_vec3 on_circle(real turns)
{
    const int32_t quarters = (int32_t)(4 * turns + (turns < 0 ? SK_R(-0.5) : SK_R(0.5)));
    const real angle = 2 * SK_PI * (turns - (real)quarters / 4);
    real cosine = 1;
    real sine = 1;
    for (int32_t order = 16; order > 0; order -= 2) {
        cosine = 1 - angle * angle / (real)(order * (order - 1)) * cosine;
        sine = 1 - angle * angle / (real)(order * (order + 1)) * sine;
    }
    sine *= angle;
    switch ((uint32_t)quarters % 4) {
    case 0:
        return (sk_vec3){cosine, sine, 0};
    case 1:
        return (sk_vec3){-sine, cosine, 0};
    case 2:
        return (sk_vec3){-cosine, -sine, 0};
    default:
        return (sk_vec3){sine, -cosine, 0};
    }
}

/* The remainder is taken in integers, so the phase keeps its resolution however long the mission. */
static real turns_into(const int32_t period[2], int64_t time)
{
    return sk_seconds(time % sk_nanoseconds(period)) / sk_seconds(sk_nanoseconds(period));
}

static sk_quat earth_at(const sk_sky_settings *settings, int64_t time)
{
    const sk_vec3 half = on_circle(turns_into(settings->day, time) / 2);
    return sk_multiply(settings->earth, (sk_quat){half.x, 0, 0, half.y});
}

static sk_vec3 sun_from(const sk_sky_settings *settings, int64_t time, sk_vec3 position)
{
    const real mean = settings->mean_anomaly + turns_into(settings->year, time);
    const real eccentricity = sk_limit(settings->eccentricity, 1);
    const sk_vec3 phase = on_circle(mean);
    const real equation_of_centre = eccentricity * phase.y * (2 + SK_R(2.5) * eccentricity * phase.x);
    const sk_vec3 from_earth = sk_rotate(settings->ecliptic, on_circle(mean + equation_of_centre / (2 * SK_PI)));
    return sk_unit(sk_add_scaled(from_earth, -1 / ASTRONOMICAL_UNIT, position));
}

static sk_vec3 field_at(const sk_table *table, int64_t time, sk_vec3 position)
{
    const sk_quat earth = earth_at(&table->sky, time);
    return sk_rotate(earth, sk_earth_field(&table->field, sk_unrotate(earth, position)));
}

static SK_SELDOM void begin_span(const sk_table *table, sk_sky *sky, const sk_orbit *orbit, int64_t time,
                                 bool with_orbit)
{
    const real span = sk_seconds(SKY_SPAN);
    const sk_path *now = &orbit->now;
    const sk_vec3 here = with_orbit ? now->value : SK_ZERO;
    const sk_vec3 there =
        with_orbit ? sk_add_scaled(here, span, sk_add_scaled(now->rate, span / 2, now->acceleration)) : SK_ZERO;
    const bool with_field = with_orbit && table->field.degree > 0;
    sky->time = time;
    sky->started = true;
    sky->with_orbit = with_orbit;
    sky->sun_start = sun_from(&table->sky, time, here);
    sky->sun_rate = sk_scale(1 / span, sk_sub(sun_from(&table->sky, time + SKY_SPAN, there), sky->sun_start));
    sky->field_start = with_field ? field_at(table, time, here) : SK_ZERO;
    sky->field_rate =
        with_field ? sk_scale(1 / span, sk_sub(field_at(table, time + SKY_SPAN, there), sky->field_start)) : SK_ZERO;
}

void sk_update_sky(const sk_table *table, sk_sky *sky, const sk_orbit *orbit, sk_status *status)
{
    const bool with_orbit = (status->known & SK_KNOWN_ORBIT) != 0;
    if (!sky->started || sky->with_orbit != with_orbit || status->time < sky->time ||
        status->time - sky->time >= SKY_SPAN) {
        begin_span(table, sky, orbit, status->time, with_orbit);
    }
    const real lag = sk_seconds(status->time - sky->time);
    sky->sun = sk_add_scaled(sky->sun_start, lag, sky->sun_rate);
    sky->field = sk_add_scaled(sky->field_start, lag, sky->field_rate);

    const sk_vec3 off_axis = sk_cross(orbit->now.value, sky->sun);
    sky->eclipse = with_orbit && sk_dot(orbit->now.value, sky->sun) < 0 &&
                   sk_dot(off_axis, off_axis) < SHADOW_RADIUS * SHADOW_RADIUS;
    status->known |= SK_KNOWN_SUN;
}

SK_SELDOM sk_path sk_ground_site(const sk_sky_settings *settings, int64_t time)
{
    const sk_vec3 spin =
        sk_rotate(settings->earth, (sk_vec3){0, 0, 2 * SK_PI / sk_seconds(sk_nanoseconds(settings->day))});
    const sk_vec3 position = sk_rotate(earth_at(settings, time), settings->site);
    const sk_vec3 velocity = sk_cross(spin, position);
    return (sk_path){position, velocity, sk_cross(spin, velocity)};
}
