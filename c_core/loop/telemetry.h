/* The logged rows of a single run. */
#ifndef SK_TELEMETRY_H
#define SK_TELEMETRY_H

#include "../plant/sensors.h"
#include "metrics.h"

static void log_lanes(double *values, const void *lanes, int count)
{
    for (int i = 0; i < count; i++) {
        values[i] = LANE_AT(((const lane *)lanes)[i], 0);
    }
}

static void log_vector(double values[3], lane_vec3 vector)
{
    log_lanes(values, &vector, 3);
}

static void log_row(const run_group *group, moment now, effort control, int64_t step, int64_t slot)
{
    if (group->log->row_count == group->log->row_capacity) {
        return;
    }
    const sk_plant_settings *plant = &group->setup->plant;
    const sk_vehicle *vehicle = &group->runs->vehicle;
    const sk_channel *gyro = vehicle->sensors.gyro.axis;
    const sk_signals signals = signals_at(group, plant, step, &now, &control);
    const lane_quat target = wanted_attitude(group, now.share);
    sk_row *row = &group->log->rows[group->log->row_count++];
    row->time = now.time;
    log_lanes(row->attitude, &vehicle->body.attitude, 4);
    log_lanes(row->target, &target, 4);
    log_vector(row->rate, signals.rate);
    log_vector(row->rate_error, signals.rate_error);
    log_vector(row->position, vector_at(now.around->position, now.share));
    log_vector(row->velocity, vector_at(now.around->velocity, now.share));
    log_vector(row->field, now.field);
    log_vector(row->sun, now.sun.direction);
    log_vector(row->torque, signals.torque);
    log_vector(row->thrust_torque, lane_scale(lane_of(1 / plant->step), control.thrust_impulse));
    log_vector(row->gyro_bias, (lane_vec3){gyro[0].bias, gyro[1].bias, gyro[2].bias});
    row->sunlight = LANE_AT(now.sun.visible, 0);
    row->pointing_error = LANE_AT(signals.pointing_error, 0);
    row->knowledge_error = LANE_AT(signals.knowledge_error, 0);
    row->impulse_total = LANE_AT(group->runs->metrics.impulse_total, 0);
    for (int i = 0; i < plant->wheel_count; i++) {
        row->wheel_speed[i] = LANE_AT(vehicle->actuators.wheels[i].speed, 0);
        row->wheel_torque[i] = LANE_AT(vehicle->actuators.wheels[i].net_torque, 0);
    }
    for (int i = 0; i < plant->rod_count; i++) {
        row->rod_dipole[i] = LANE_AT(vehicle->actuators.rods[i].dipole, 0);
    }
    row->sensors = group->ports[0].sensors;
    row->commands = group->ports[0].commands[slot];
    row->status = *status_of(group, 0);
}

#endif
