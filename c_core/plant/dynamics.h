/* The rigid body with wheels, by the classical Runge-Kutta method. */
#ifndef SK_DYNAMICS_H
#define SK_DYNAMICS_H

#include "actuators.h"

typedef struct {
    lane_quat attitude;
    lane_vec3 rate;
} motion;

/* What drives the body at one time within the step. */
typedef struct {
    lane_vec3 torque;         /* all that is fixed in the body */
    lane_vec3 wheel_momentum; /* linear in time, so the wheels need no stages of their own */
    lane_vec3 gradient;       /* inertial axes */
    lane_vec3 field;          /* inertial axes */
} forcing;

LANE_INLINE forcing forcing_at(const sk_plant_settings *settings, const sk_body_lanes *body, const moment *now,
                               const effort *control, lane_vec3 steady_torque, double part)
{
    const double share = now->share + part * now->share_step;
    const double elapsed = part * settings->step;
    return (forcing){settings->test_torque ? lane_add(steady_torque, test_torque(body, now->time + elapsed))
                                           : steady_torque,
                     lane_add_scaled(control->wheel_momentum, lane_of(elapsed), control->wheel_torque),
                     settings->gravity_gradient ? vector_at(now->around->gradient, share) : lane_zero(),
                     settings->magnetic_torque ? vector_at(now->around->field, share) : lane_zero()};
}

/* The attitude's slope is doubled; `advanced` halves it. */
LANE_INLINE motion slope_of(const sk_plant_settings *settings, const sk_body_lanes *body, motion state,
                            const forcing *drive, lane_vec3 dipole)
{
    const lane_quat q = state.attitude;
    const lane_vec3 rate = state.rate;
    const lane_vec3 momentum = lane_add(lane_apply(&body->free_inertia, rate), drive->wheel_momentum);
    lane_vec3 torque = lane_add(drive->torque, lane_cross(momentum, rate));
    if (settings->gravity_gradient) {
        const lane_vec3 up = lane_unrotate(q, drive->gradient);
        torque = lane_add(torque, lane_cross(up, lane_apply(&body->inertia, up)));
    }
    if (settings->magnetic_torque) {
        torque = lane_add(torque, lane_cross(dipole, lane_unrotate(q, drive->field)));
    }
    const lane_vec3 turning = lane_add_scaled(lane_cross(lane_vector_part(q), rate), q.w, rate);
    return (motion){{-lane_dot(lane_vector_part(q), rate), turning.x, turning.y, turning.z},
                    lane_apply(&body->inverse_inertia, torque)};
}

LANE_INLINE motion weighted_sum(motion a, motion b, double attitude_weight, double rate_weight)
{
    return (motion){{a.attitude.w + attitude_weight * b.attitude.w, a.attitude.x + attitude_weight * b.attitude.x,
                     a.attitude.y + attitude_weight * b.attitude.y, a.attitude.z + attitude_weight * b.attitude.z},
                    lane_add_scaled(a.rate, lane_of(rate_weight), b.rate)};
}

LANE_INLINE motion advanced(motion state, motion slope, double time)
{
    return weighted_sum(state, slope, time / 2, time);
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
    lane_vec3 steady_torque = lane_sub(control->direct_torque, control->wheel_torque);
    if (settings->drag || settings->solar_pressure) {
        steady_torque = lane_add(steady_torque, surface_torque(settings, body, now->around, now->share, &now->sun));
    }
    const motion start = {body->attitude, body->rate};
    const forcing early = forcing_at(settings, body, now, control, steady_torque, 0);
    const motion first = slope_of(settings, body, start, &early, dipole);
    const forcing middle = forcing_at(settings, body, now, control, steady_torque, 0.5);
    const motion second = slope_of(settings, body, advanced(start, first, step / 2), &middle, dipole);
    const motion third = slope_of(settings, body, advanced(start, second, step / 2), &middle, dipole);
    const forcing late = forcing_at(settings, body, now, control, steady_torque, 1);
    const motion early_sum = weighted_sum(first, weighted_sum(second, third, 1, 1), 2, 2);
    const motion fourth = slope_of(settings, body, advanced(start, third, step), &late, dipole);
    const motion end = advanced(start, weighted_sum(early_sum, fourth, 1, 1), step / 6);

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
