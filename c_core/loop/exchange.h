/* Between the lanes and each run's scalar packets. */
#ifndef SK_EXCHANGE_H
#define SK_EXCHANGE_H

#include "../plant/faults.h"
#include "group.h"

/* Copies one lane to the same field of each run's packet. */
LANE_INLINE void scatter(const run_group *group, size_t field, lane value)
{
    sk_port *ports = group->ports;
#pragma GCC unroll 8
    for (int run = 0; run < SK_WIDTH; run++) {
        *(double *)((char *)&ports[run].sensors + field) = LANE_AT(value, run);
    }
}

/* Likewise two neighbouring fields, in half the stores. */
LANE_INLINE void scatter_pair(const run_group *group, size_t field, lane first, lane second)
{
#ifdef LANE_X86
    typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
    const lane pairs[2] = {LANE_X86(unpacklo)(first, second), LANE_X86(unpackhi)(first, second)};
    char *packets = (char *)group->ports + field;
#pragma GCC unroll 8
    for (int run = 0; run < SK_WIDTH; run++) {
        *(pair *)(packets + run * sizeof(sk_port)) = ((const pair *)&pairs[run & 1])[run / 2];
    }
#else
    scatter(group, field, first);
    scatter(group, field + sizeof(double), second);
#endif
}

LANE_INLINE void scatter_readings(const run_group *group, size_t field, const sk_channel *channels, int count)
{
    int i = 0;
    for (; i + 1 < count; i += 2) {
        scatter_pair(group, field + (size_t)i * sizeof(double), channels[i].reading, channels[i + 1].reading);
    }
    if (i < count) {
        scatter(group, field + (size_t)i * sizeof(double), channels[i].reading);
    }
}

LANE_INLINE lane gather(const void *first, size_t stride)
{
    lane value = lane_of(0);
#pragma GCC unroll 8
    for (int run = 0; run < SK_WIDTH; run++) {
        const double number = *(const double *)((const char *)first + (size_t)run * stride);
#if SK_WIDTH == 1
        value = number;
#else
        value[run] = number;
#endif
    }
    return value;
}

LANE_INLINE lane gather_command(const double *first)
{
    return gather(first, sizeof(sk_port));
}

LANE_INLINE lane_vec3 gather_vector(const sk_vec3 *first)
{
    return (lane_vec3){gather_command(&first->x), gather_command(&first->y), gather_command(&first->z)};
}

static __attribute__((noinline)) void spoil_packets(const run_group *group, double time)
{
    const sk_plant_settings *plant = &group->setup->plant;
    bool any = false;
    for (int i = 0; i < plant->fault_count; i++) {
        if (plant->faults[i].group != SK_GROUP_SENSORS) {
            continue;
        }
        any = true;
        const lane_bits active = fault_active(&group->runs->vehicle.faults[i], time);
        for (int run = 0; run < group->count; run++) {
            sk_port *port = &group->ports[run];
            if (LANE_BITS_AT(active, run) != 0) {
                spoil_sample(&port->sensors, time > 0 ? &port->previous : &port->sensors, plant->faults[i].sensor,
                             plant->faults[i].kind);
            }
        }
    }
    for (int run = 0; any && run < group->count; run++) {
        group->ports[run].previous = group->ports[run].sensors;
    }
}

/* `fresh` has a bit for each sensor that was sampled since the last packet. */
LANE_INLINE void send_sensors(const run_group *group, const sk_plant_settings *plant, int64_t step, uint32_t fresh)
{
    sk_vehicle *vehicle = &group->runs->vehicle;
    const sk_sensor_lanes *sensors = &vehicle->sensors;
    if ((fresh & 1U << SK_SENSOR_ATTITUDE) != 0) {
        const lane_quat reading = sensors->attitude.reading;
        scatter_pair(group, offsetof(sk_sensors, attitude.w), reading.w, reading.x);
        scatter_pair(group, offsetof(sk_sensors, attitude.y), reading.y, reading.z);
    }
    if ((fresh & 1U << SK_SENSOR_GYRO) != 0) {
        scatter_readings(group, offsetof(sk_sensors, rate), sensors->gyro.axis, 3);
    }
    if ((fresh & 1U << SK_SENSOR_MAGNETOMETER) != 0) {
        scatter_readings(group, offsetof(sk_sensors, field), sensors->magnetometer.axis, 3);
    }
    if ((fresh & 1U << SK_SENSOR_SUN) != 0) {
        scatter_readings(group, offsetof(sk_sensors, sun), sensors->sun.axis, 3);
    }
    if ((fresh & 1U << SK_SENSOR_GNSS) != 0) {
        scatter_readings(group, offsetof(sk_sensors, position), sensors->position, 3);
        scatter_readings(group, offsetof(sk_sensors, velocity), sensors->velocity, 3);
    }
    if ((fresh & 1U << SK_SENSOR_TACHOMETERS) != 0) {
        scatter_readings(group, offsetof(sk_sensors, wheel_speed), sensors->tachometers, plant->wheel_count);
    }
    for (int i = 0; i < plant->rod_count; i++) {
        scatter(group, offsetof(sk_sensors, rod_dipole) + (size_t)i * sizeof(double),
                vehicle->actuators.rods[i].dipole);
        fresh |= 1U << SK_SENSOR_ROD_CURRENTS;
    }
    for (int i = 0; i < plant->thruster_count; i++) {
        scatter(group, offsetof(sk_sensors, open_time) + (size_t)i * sizeof(double),
                vehicle->actuators.thrusters[i].open_time);
        vehicle->actuators.thrusters[i].open_time = lane_of(0);
        fresh |= 1U << SK_SENSOR_VALVES;
    }
    const int64_t time = (int64_t)((double)step * group->setup->step_nanoseconds + 0.5);
    sk_port *ports = group->ports;
    for (int run = 0; run < SK_WIDTH; run++) {
        ports[run].sensors.time = time;
        ports[run].sensors.fresh = fresh;
    }
    if (plant->tracker_exclusion || plant->sun_head_count > 0) {
        const lane_bits blind =
            (sensors->attitude.blind & 1U << SK_SENSOR_ATTITUDE) | (sensors->sun_blind & 1U << SK_SENSOR_SUN);
        for (int run = 0; run < SK_WIDTH; run++) {
            ports[run].sensors.blind = (uint32_t)LANE_BITS_AT(blind, run);
        }
    }
    if (plant->fault_count > 0) {
        spoil_packets(group, (double)step * plant->step);
    }
}

LANE_INLINE void receive_commands(const run_group *group, const sk_plant_settings *plant, int64_t slot)
{
    sk_actuator_lanes *actuators = &group->runs->vehicle.actuators;
    const sk_commands *first = &group->ports[0].commands[slot];
    for (int i = 0; i < plant->wheel_count; i++) {
        actuators->wheels[i].command = gather_command(&first->wheel_torque[i]);
    }
    for (int i = 0; i < plant->rod_count; i++) {
        actuators->rods[i].command = gather_command(&first->rod_dipole[i]);
    }
    for (int i = 0; i < plant->thruster_count; i++) {
        sk_thruster_lanes *thruster = &actuators->thrusters[i];
        const lane on_time = gather_command(&first->on_time[i]);
        /* The minimum itself must fire, also after rounding to single precision. */
        const lane_bits too_short = LANE_TEST(on_time < thruster->min_on_time * (1 - 1e-6));
        thruster->remaining = lane_max(thruster->remaining, lane_where(~too_short, on_time));
        for (int run = 0; run < SK_WIDTH; run++) {
            LANE_BITS_AT(thruster->isolated, run) = -(uint64_t)(group->ports[run].commands[slot].isolated >> i & 1);
        }
    }
    if (plant->ideal_torque) {
        actuators->torque_command = gather_vector(&first->torque);
    }
    if (plant->ideal_impulse) {
        actuators->impulse_command = gather_vector(&first->impulse);
    }
}

static void note_event(const run_group *group, int run, const sk_event *event, double time)
{
    sk_metrics *metrics = &group->runs->metrics;
    if (event->kind >= SK_EVENT_STALE && ++LANE_AT(metrics->faults_detected, run) == 1) {
        LANE_AT(metrics->first_fault_time, run) = time;
    }
    if (event->kind == SK_EVENT_DEMAND_NOT_FINITE) {
        ++LANE_AT(metrics->demands_not_finite, run);
    }
    if (event->kind == SK_EVENT_MODE_ENTERED && (uint32_t)event->subject < SK_MAX_MODES &&
        LANE_AT(metrics->entry_time[event->subject], run) < 0) {
        LANE_AT(metrics->entry_time[event->subject], run) = time;
    }
    sk_log *log = group->log;
    if (log != NULL && run == 0 && log->event_count < log->event_capacity) {
        /* A telecommand's event bears the time of the tick before it; log when it took effect. */
        log->events[log->event_count++] = (sk_event){group->ports[0].sensors.time, event->kind, event->subject};
    }
}

/* Every change of mode or target comes with an event, so only then is the status read. */
static __attribute__((noinline)) void read_events(run_group *group, int run, double time)
{
    const sk_status *status = status_of(group, run);
    sk_runs *runs = group->runs;
    uint32_t *seen = &group->ports[run].events_seen;
    if (status->event_count - *seen > SK_EVENT_RING) {
        *seen = status->event_count - SK_EVENT_RING;
    }
    for (; *seen != status->event_count; ++*seen) {
        note_event(group, run, &status->events[*seen % SK_EVENT_RING], time);
    }
    LANE_AT(runs->mode, run) = status->mode;
    LANE_AT(runs->metrics.final_mode, run) = status->mode;
    LANE_AT(runs->target, run) = (uint32_t)status->target < SK_TARGET_COUNT ? status->target : SK_TARGET_INERTIAL;
    LANE_AT(runs->offset.w, run) = status->offset.w;
    LANE_AT(runs->offset.x, run) = status->offset.x;
    LANE_AT(runs->offset.y, run) = status->offset.y;
    LANE_AT(runs->offset.z, run) = status->offset.z;
    fit_targets(group);
}

LANE_INLINE void call_pilots(run_group *group, int64_t slot, double time)
{
    const sk_stretch *stretch = group->stretch;
    sk_port *ports = group->ports;
    group->unread |= stretch->pilot(stretch->table, group->states, &ports->sensors, &ports->commands[slot],
                                    sizeof *ports, group->flying);
    for (int run = 0; LANE_RARELY(group->unread != 0); run++, group->unread >>= 1) {
        if ((group->unread & 1) != 0 && status_of(group, run)->event_count != ports[run].events_seen) {
            read_events(group, run, time);
        }
    }
}

static __attribute__((noinline)) void compare_estimates(const run_group *group)
{
    sk_runs *runs = group->runs;
    const sk_quat *first = &status_of(group, 0)->estimate.attitude;
    const size_t stride = (size_t)group->stretch->state_size;
    const lane_quat estimate = {gather(&first->w, stride), gather(&first->x, stride), gather(&first->y, stride),
                                gather(&first->z, stride)};
    for (int run = 0; run < SK_WIDTH; run++) {
        LANE_BITS_AT(runs->attitude_known, run) = -(uint64_t)((status_of(group, run)->known & SK_KNOWN_ATTITUDE) != 0);
    }
    runs->estimate_error = lane_multiply(lane_conjugate(runs->vehicle.body.attitude), estimate);
    runs->knowledge_error = lane_select(runs->attitude_known, lane_angle(runs->estimate_error), lane_of(LANE_PI));
}

#endif
