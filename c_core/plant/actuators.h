/* What each actuator does with its command over one step. */
#ifndef SK_ACTUATORS_H
#define SK_ACTUATORS_H

#include "environment.h"
#include "faults.h"

/* A seized bearing brakes this many times harder than the motor can. */
#define SEIZURE_BRAKING 10

/* Body axes; constant over the step. */
typedef struct {
    lane_vec3 wheel_momentum; /* at the start, relative to inertial space */
    lane_vec3 wheel_torque;   /* net, on the wheels */
    lane_vec3 direct_torque;  /* the ideal actuator's, and the thrusters' mean */
    lane_vec3 dipole;
    lane_vec3 control_torque; /* motors, rods and the ideal actuator, on the body */
    lane_vec3 thrust_impulse;
    lane firing_time; /* summed over the thrusters */
    lane coil_power;
} effort;

/* Ends the step at the top speed rather than past it. */
LANE_INLINE lane motor_torque(const sk_wheel_lanes *wheel, lane stopping_gain)
{
    const lane torque = wheel->gain * lane_limit(wheel->command, wheel->max_torque);
    if (!LANE_RARELY(lane_any_less((wheel->max_speed - lane_abs(wheel->speed)) * stopping_gain, lane_abs(torque)))) {
        return torque;
    }
    const lane most = lane_max((wheel->max_speed - wheel->speed) * stopping_gain, lane_of(0));
    const lane least = lane_min((-wheel->max_speed - wheel->speed) * stopping_gain, lane_of(0));
    return lane_max(least, lane_min(most, torque));
}

LANE_INLINE void act_wheels(const sk_plant_settings *settings, sk_vehicle *vehicle, double time, effort *result)
{
    const double per_step = 1 / settings->step;
    lane_vec3 friction_torque = lane_zero();
    for (int i = 0; i < settings->wheel_count; i++) {
        sk_wheel_lanes *wheel = &vehicle->actuators.wheels[i];
        const lane stopping_gain = wheel->inertia * per_step;
        lane torque = motor_torque(wheel, stopping_gain);
        if (settings->wheel_friction) {
            const lane_bits seized = has_fault(settings, vehicle, time, SK_GROUP_WHEELS, i, SK_FAULT_STUCK);
            torque =
                lane_where(~(seized | has_fault(settings, vehicle, time, SK_GROUP_WHEELS, i, SK_FAULT_DEAD)), torque);
            const lane drag = wheel->viscous_friction * wheel->speed;
            const lane grip = lane_select(seized, SEIZURE_BRAKING * wheel->max_torque, wheel->coulomb_friction);
            /* Dry friction can stop the wheel and hold it, but never reverse it. */
            const lane friction = drag + lane_limit(torque - drag + wheel->speed * stopping_gain, grip);
            friction_torque = lane_add_scaled(friction_torque, friction, wheel->axis);
            torque -= friction;
        }
        wheel->net_torque = torque;
        result->wheel_torque = lane_add_scaled(result->wheel_torque, torque, wheel->axis);
        result->wheel_momentum = lane_add_scaled(result->wheel_momentum, wheel->spin, wheel->axis);
    }
    result->control_torque =
        lane_sub(result->control_torque,
                 settings->wheel_friction ? lane_add(result->wheel_torque, friction_torque) : result->wheel_torque);
}

LANE_INLINE void act_rods(const sk_plant_settings *settings, sk_vehicle *vehicle, const moment *now, effort *result)
{
    for (int i = 0; i < settings->rod_count; i++) {
        sk_rod_lanes *rod = &vehicle->actuators.rods[i];
        const lane_bits dead = has_fault(settings, vehicle, now->time, SK_GROUP_MAGNETORQUERS, i, SK_FAULT_DEAD);
        rod->dipole = lane_where(~dead, rod->gain * lane_limit(rod->command, rod->max_dipole));
        result->dipole = lane_add_scaled(result->dipole, rod->dipole, rod->axis);
        result->coil_power += rod->loss * rod->dipole * rod->dipole;
    }
    result->control_torque = lane_add(result->control_torque, lane_cross(result->dipole, now->field));
}

/* A pulse shorter than the step is spread over it, which keeps its impulse exact. */
LANE_INLINE void act_thrusters(const sk_plant_settings *settings, sk_vehicle *vehicle, double time, effort *result)
{
    const lane step = lane_of(settings->step);
    for (int i = 0; i < settings->thruster_count; i++) {
        sk_thruster_lanes *thruster = &vehicle->actuators.thrusters[i];
        const lane wanted = lane_min(step, thruster->remaining);
        const lane_bits open = has_fault(settings, vehicle, time, SK_GROUP_THRUSTERS, i, SK_FAULT_STUCK_OPEN);
        const lane_bits shut = has_fault(settings, vehicle, time, SK_GROUP_THRUSTERS, i, SK_FAULT_STUCK_SHUT);
        const lane firing = lane_where(~(shut | thruster->isolated), lane_select(open, step, wanted));
        thruster->remaining -= wanted;
        thruster->open_time += firing;
        result->firing_time += firing;
        result->thrust_impulse = lane_add_scaled(result->thrust_impulse, firing, thruster->torque);
    }
    result->direct_torque = lane_add_scaled(result->direct_torque, 1 / step, result->thrust_impulse);
}

LANE_INLINE effort act(const sk_plant_settings *settings, sk_vehicle *vehicle, const moment *now)
{
    effort result = {lane_zero(), lane_zero(), lane_zero(), lane_zero(),
                     lane_zero(), lane_zero(), lane_of(0),  lane_of(0)};
    if (settings->ideal_torque) {
        result.direct_torque = lane_clip(vehicle->actuators.torque_command, vehicle->actuators.max_torque);
        result.control_torque = result.direct_torque;
    }
    act_wheels(settings, vehicle, now->time, &result);
    if (settings->rod_count > 0) {
        act_rods(settings, vehicle, now, &result);
    }
    if (settings->thruster_count > 0) {
        act_thrusters(settings, vehicle, now->time, &result);
    }
    return result;
}

#endif
