#include "orbit.h"

#include "algebra.h"

/* [ns] */
#define ANCHOR_LIFE ((int64_t)4 * SK_NANOSECONDS)
#define LONGEST_ORBIT_STEP ((int64_t)16 * SK_NANOSECONDS)
enum { MOST_ORBIT_STEPS = 8 };

static sk_vec3 gravity_at(const sk_orbit_settings *settings, sk_vec3 position)
{
    const real inverse_square = 1 / sk_dot(position, position);
    const real central = -settings->mu * inverse_square * sk_sqrt(inverse_square);
    const real flattening = settings->oblateness * inverse_square;
    const real common = 1 + flattening * (1 - 5 * position.z * position.z * inverse_square);
    return sk_scale(central,
                    (sk_vec3){common * position.x, common * position.y, (common + 2 * flattening) * position.z});
}

static SK_SELDOM void set_anchor(const sk_orbit_settings *settings, sk_orbit *orbit, int64_t time, sk_vec3 position,
                                 sk_vec3 velocity)
{
    const real inverse_square = 1 / sk_dot(position, position);
    const real central = -settings->mu * inverse_square * sk_sqrt(inverse_square);
    orbit->time = time;
    orbit->started = true;
    orbit->anchor = (sk_path){position, velocity, gravity_at(settings, position)};
    orbit->jerk =
        sk_scale(central, sk_add_scaled(velocity, -3 * sk_dot(position, velocity) * inverse_square, position));
}

/* One step of the fourth-order Runge-Kutta-Nystrom method. */
static SK_SELDOM void move_anchor(const sk_orbit_settings *settings, sk_orbit *orbit, int64_t nanoseconds)
{
    const real step = sk_seconds(nanoseconds);
    const sk_path from = orbit->anchor;
    const sk_vec3 halfway = sk_scale(step / 2, sk_add_scaled(from.rate, step / 4, from.acceleration));
    const sk_vec3 middle = gravity_at(settings, sk_add(from.value, halfway));
    const sk_vec3 end =
        gravity_at(settings, sk_add_scaled(from.value, step, sk_add_scaled(from.rate, step / 2, middle)));
    const sk_vec3 mean_velocity = sk_add_scaled(from.rate, step / 6, sk_add_scaled(from.acceleration, 2, middle));
    const sk_vec3 pull = sk_add(sk_add_scaled(from.acceleration, 4, middle), end);
    set_anchor(settings, orbit, orbit->time + nanoseconds, sk_add_scaled(from.value, step, mean_velocity),
               sk_add_scaled(from.rate, step / 6, pull));
}

static bool is_near(int64_t lag)
{
    return lag < ANCHOR_LIFE && lag > -ANCHOR_LIFE;
}

void sk_navigate(const sk_orbit_settings *settings, sk_orbit *orbit, const sk_sensors *sensors, uint32_t usable,
                 sk_status *status)
{
    if ((usable & sk_bit(SK_SENSOR_GNSS)) != 0) {
        set_anchor(settings, orbit, status->time, sensors->position, sensors->velocity);
        orbit->fixed = true;
    } else if (!orbit->started) {
        set_anchor(settings, orbit, 0, settings->position, settings->velocity);
    }
    for (int32_t i = 0; i < MOST_ORBIT_STEPS && !is_near(status->time - orbit->time); i++) {
        const int64_t lag = status->time - orbit->time;
        move_anchor(settings, orbit,
                    lag > LONGEST_ORBIT_STEP    ? LONGEST_ORBIT_STEP
                    : lag < -LONGEST_ORBIT_STEP ? -LONGEST_ORBIT_STEP
                                                : lag);
    }
    if (!is_near(status->time - orbit->time)) {
        return;
    }
    const real lag = sk_seconds(status->time - orbit->time);
    const sk_path *anchor = &orbit->anchor;
    const sk_vec3 mean_velocity =
        sk_add_scaled(anchor->rate, lag / 2, sk_add_scaled(anchor->acceleration, lag / 3, orbit->jerk));
    orbit->now = (sk_path){sk_add_scaled(anchor->value, lag, mean_velocity),
                           sk_add_scaled(anchor->rate, lag, sk_add_scaled(anchor->acceleration, lag / 2, orbit->jerk)),
                           sk_add_scaled(anchor->acceleration, lag, orbit->jerk)};
    status->estimate.position = orbit->now.value;
    status->estimate.velocity = orbit->now.rate;
    status->known |= sk_finite(sk_dot(orbit->now.value, orbit->now.rate)) ? SK_KNOWN_ORBIT : 0U;
}
