/* The environment between the nodes of its grid, and the torques that it makes. */
#ifndef SK_ENVIRONMENT_H
#define SK_ENVIRONMENT_H

#include <stddef.h>

#include "geometry.h"
#include "vehicle.h"

#define EARTH_RADIUS 6378137.0
#define EARTH_RATE 7.2921159e-5
#define SUN_ANGULAR_RADIUS 4.65e-3
#define SOLAR_PRESSURE 4.54e-6 /* [Pa] at 1 AU */

typedef struct {
    lane power[4];
} cubic;

/* One interval of the grid; laid out as the start of sk_node. */
typedef struct {
    cubic gradient[3], field[3], position[3], velocity[3], sun[3], density;
} surroundings;

/* `values[run]` points into the node before the interval; the cubic passes through that and the next three. */
LANE_INLINE cubic fit_cubic(const double *const values[SK_WIDTH], size_t offset)
{
    lane at[4];
    for (size_t node = 0; node < 4; node++) {
        for (int run = 0; run < SK_WIDTH; run++) {
            LANE_AT(at[node], run) = values[run][node * (sizeof(sk_node) / sizeof(double)) + offset];
        }
    }
    const lane second = (at[0] - at[1] + (at[2] - at[1])) / 2;
    const lane third = (at[3] - at[0]) / 6 - (at[2] - at[1]) / 2;
    return (cubic){{at[1], at[2] - at[1] - second - third, second, third}};
}

/* Fits the first `count` channels. */
static void fit_surroundings(const sk_node *const nodes[SK_WIDTH], size_t count, surroundings *around)
{
    const double *values[SK_WIDTH];
    for (int run = 0; run < SK_WIDTH; run++) {
        values[run] = (const double *)nodes[run];
    }
    for (size_t channel = 0; channel < count; channel++) {
        ((cubic *)around)[channel] = fit_cubic(values, channel);
    }
}

/* `share` runs from 0 to 1 over the interval. */
LANE_INLINE lane cubic_at(const cubic *curve, double share)
{
    return ((curve->power[3] * share + curve->power[2]) * share + curve->power[1]) * share + curve->power[0];
}

LANE_INLINE lane_vec3 vector_at(const cubic curves[3], double share)
{
    return (lane_vec3){cubic_at(&curves[0], share), cubic_at(&curves[1], share), cubic_at(&curves[2], share)};
}

typedef struct {
    lane_vec3 direction; /* to the Sun, body axes */
    lane visible;        /* share of the disc; linear across the penumbra */
    lane pressure;       /* [Pa] */
} sunlight;

static sunlight sunlight_at(const surroundings *around, double share, lane_quat attitude)
{
    const lane_vec3 sun = vector_at(around->sun, share);
    const lane_vec3 position = vector_at(around->position, share);
    const lane inverse_square = 1 / lane_dot(sun, sun);
    const lane_vec3 direction = lane_scale(lane_sqrt(inverse_square), sun);
    const lane behind = -lane_dot(position, direction);
    const lane clearance = lane_norm(lane_cross(position, direction)) - EARTH_RADIUS;
    const lane partial = 0.5 + lane_limit(clearance / (2 * SUN_ANGULAR_RADIUS * behind), lane_of(0.5));
    const lane visible = lane_select(LANE_TEST(behind > 0), partial, lane_of(1));
    return (sunlight){lane_unrotate(attitude, direction), visible, SOLAR_PRESSURE * inverse_square * visible};
}

/* Flat plates that do not shade each other. */
LANE_INLINE lane_vec3 surface_torque(const sk_plant_settings *settings, const sk_body_lanes *body,
                                     const surroundings *around, double share, const sunlight *sun)
{
    const lane_vec3 position = vector_at(around->position, share);
    const lane_vec3 air = {-EARTH_RATE * position.y, EARTH_RATE * position.x, lane_of(0)};
    const lane_vec3 airspeed = lane_unrotate(body->attitude, lane_sub(vector_at(around->velocity, share), air));
    const lane half_density = cubic_at(&around->density, share) / 2;
    lane_vec3 torque = lane_zero();
    for (int i = 0; i < settings->surface_count; i++) {
        const sk_surface_lanes *surface = &body->surfaces[i];
        lane_vec3 force = lane_zero();
        if (settings->drag) {
            const lane inflow = lane_max(lane_dot(surface->normal, airspeed), lane_of(0));
            force = lane_scale(-half_density * surface->drag_coefficient * surface->area * inflow, airspeed);
        }
        if (settings->solar_pressure) {
            const lane cosine = lane_max(lane_dot(surface->normal, sun->direction), lane_of(0));
            const lane push = -sun->pressure * surface->area * cosine;
            force = lane_add_scaled(force, push * (1 - surface->specular), sun->direction);
            force = lane_add_scaled(force, push * (2 * surface->specular * cosine + (2.0 / 3) * surface->diffuse),
                                    surface->normal);
        }
        torque = lane_add(torque, lane_cross(surface->centre, force));
    }
    return torque;
}

static lane_vec3 test_torque(const sk_body_lanes *body, double time)
{
    const lane_vec3 angle = lane_add_scaled(body->torque_phase, lane_of(time), body->torque_frequency);
    const lane_vec3 wave = {lane_sin(angle.x), lane_sin(angle.y), lane_sin(angle.z)};
    return lane_add(body->torque_bias, lane_times(body->torque_amplitude, wave));
}

/* The world at the start of a step. */
typedef struct {
    double time;       /* [s] */
    double share;      /* of the grid's interval */
    double share_step; /* one step, in the same measure */
    const surroundings *around;
    lane_vec3 field; /* body axes */
    sunlight sun;
} moment;

#endif
