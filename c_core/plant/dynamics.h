/* The rigid body with wheels, by the classical Runge-Kutta method. */
#ifndef SK_DYNAMICS_H
#define SK_DYNAMICS_H

#include "actuators.h"

/* A rate of change. The attitude's is doubled, and its scalar part negated. */
typedef struct {
    lane_quat attitude;
    lane_vec3 momentum; /* of body and wheels together, in body axes */
} slope;

typedef struct {
    lane_quat attitude;
    lane_vec3 momentum;
    lane_vec3 rate;
} motion;

/* What drives the body at one time within the step. */
typedef struct {
    lane_vec3 torque;   /* from outside, and fixed in the body */
    lane_vec3 gradient; /* inertial axes */
    lane_vec3 field;    /* inertial axes */
} forcing;

LANE_INLINE forcing forcing_at(const sk_plant_settings *settings, const sk_body_lanes *body, const moment *now,
                               lane_vec3 steady_torque, double part)
{
    const double share = now->share + part * now->share_step;
    return (forcing){settings->test_torque
                         ? lane_add(steady_torque, test_torque(body, now->time + part * settings->step))
                         : steady_torque,
                     settings->gravity_gradient ? vector_at(now->around->gradient, share) : lane_zero(),
                     settings->magnetic_torque ? vector_at(now->around->field, share) : lane_zero()};
}

LANE_INLINE slope slope_of(const sk_plant_settings *settings, const sk_body_lanes *body, motion state,
                           const forcing *drive, lane_vec3 dipole)
{
    const lane_quat q = state.attitude;
    const lane_vec3 rate = state.rate;
    lane_vec3 torque = lane_cross(state.momentum, rate);
    if (settings->ideal_torque || settings->thruster_count > 0 || settings->test_torque || settings->drag ||
        settings->solar_pressure) {
        torque = lane_add(torque, drive->torque);
    }
    if (settings->gravity_gradient) {
        const lane_vec3 up = lane_unrotate(q, drive->gradient);
        torque = lane_add(torque, lane_cross(up, lane_apply(&body->inertia, up)));
    }
    if (settings->magnetic_torque) {
        torque = lane_add(torque, lane_cross(dipole, lane_unrotate(q, drive->field)));
    }
    const lane_vec3 turning = lane_add_scaled(lane_cross(lane_vector_part(q), rate), q.w, rate);
    return (slope){{lane_dot(lane_vector_part(q), rate), turning.x, turning.y, turning.z}, torque};
}

LANE_INLINE slope sum_of(slope a, slope b)
{
    return (slope){{a.attitude.w + b.attitude.w, a.attitude.x + b.attitude.x, a.attitude.y + b.attitude.y,
                    a.attitude.z + b.attitude.z},
                   lane_add(a.momentum, b.momentum)};
}

/* The wheels' torque is constant over the step, so they need no stages of their own: `to_wheels` is what they take. */
LANE_INLINE motion advanced(const sk_body_lanes *body, motion from, slope by, double weight, lane_vec3 to_wheels)
{
    const double half = weight / 2;
    const lane_vec3 gained = lane_scale(lane_of(weight), by.momentum);
    return (motion){{from.attitude.w - half * by.attitude.w, from.attitude.x + half * by.attitude.x,
                     from.attitude.y + half * by.attitude.y, from.attitude.z + half * by.attitude.z},
                    lane_add(from.momentum, gained),
                    lane_add(from.rate, lane_apply(&body->inverse_inertia, lane_sub(gained, to_wheels)))};
}

LANE_INLINE void update_wheel_speeds(const sk_plant_settings *settings, sk_vehicle *vehicle)
{
    for (int i = 0; i < settings->wheel_count; i++) {
        sk_wheel_lanes *wheel = &vehicle->actuators.wheels[i];
        wheel->speed = wheel->spin * wheel->inverse_inertia - lane_dot(wheel->axis, vehicle->body.rate);
    }
}

/* Drag and solar pressure are held over the step; the other torques are taken at every stage. */
LANE_INLINE void integrate(const sk_plant_settings *settings, sk_vehicle *vehicle, const moment *now,
                           const effort *control)
{
    sk_body_lanes *body = &vehicle->body;
    const double step = settings->step;
    const lane_vec3 dipole = lane_add(control->dipole, body->residual_dipole);
    lane_vec3 steady_torque = control->direct_torque;
    if (settings->drag || settings->solar_pressure) {
        steady_torque = lane_add(steady_torque, surface_torque(settings, body, now->around, now->share, &now->sun));
    }
    const lane_vec3 to_wheels = lane_scale(lane_of(step), control->wheel_torque);
    const lane_vec3 half_to_wheels = lane_scale(lane_of(step / 2), control->wheel_torque);
    const motion start = {body->attitude,
                          lane_add(lane_apply(&body->free_inertia, body->rate), control->wheel_momentum), body->rate};
    const forcing early = forcing_at(settings, body, now, steady_torque, 0);
    const slope first = slope_of(settings, body, start, &early, dipole);
    const forcing middle = forcing_at(settings, body, now, steady_torque, 0.5);
    const slope second =
        slope_of(settings, body, advanced(body, start, first, step / 2, half_to_wheels), &middle, dipole);
    const slope third =
        slope_of(settings, body, advanced(body, start, second, step / 2, half_to_wheels), &middle, dipole);
    const forcing late = forcing_at(settings, body, now, steady_torque, 1);
    const slope inner = sum_of(second, third);
    const slope early_sum = sum_of(sum_of(first, inner), inner);
    const slope fourth = slope_of(settings, body, advanced(body, start, third, step, to_wheels), &late, dipole);
    const motion end = advanced(body, start, sum_of(early_sum, fourth), step / 6, to_wheels);

    /* The norm is already near one, so one Newton step restores it. */
    const lane_quat q = end.attitude;
    const lane factor = 1.5 - 0.5 * ((q.w * q.w + q.x * q.x) + (q.y * q.y + q.z * q.z));
    body->attitude = (lane_quat){factor * q.w, factor * q.x, factor * q.y, factor * q.z};
    body->rate = end.rate;
    for (int i = 0; i < settings->wheel_count; i++) {
        vehicle->actuators.wheels[i].spin += step * vehicle->actuators.wheels[i].net_torque;
    }
    update_wheel_speeds(settings, vehicle);
}

/* Applies the ideal impulse that is waiting, once, and returns it. */
LANE_INLINE lane_vec3 kick(sk_vehicle *vehicle)
{
    const lane_vec3 impulse = lane_clip(vehicle->actuators.impulse_command, vehicle->actuators.max_impulse);
    vehicle->body.rate = lane_add(vehicle->body.rate, lane_apply(&vehicle->body.inverse_inertia, impulse));
    vehicle->actuators.impulse_command = lane_zero();
    return impulse;
}

#endif
