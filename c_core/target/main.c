/* The shape of a flight task. Put your drivers in read_sensors and drive_actuators. */
#include <stdio.h>

#include "slewkit.h"

static sk_store store;
static sk_state state;

/* A spacecraft that turns slowly about x, with only a star tracker, a gyro and a magnetometer. */
static void read_sensors(int64_t time, sk_sensors *sensors)
{
    const int32_t milliseconds = (int32_t)(time / 1000000);
    const sk_sensors samples = {
        .time = time,
        .fresh = 1U << SK_SENSOR_ATTITUDE | 1U << SK_SENSOR_GYRO | 1U << SK_SENSOR_MAGNETOMETER,
        .attitude = {1, 0, 0, 0},
        .rate = {SK_R(0.001), 0, 0},
        .field = {0, SK_R(2e-5), SK_R(-2e-11) * (real)milliseconds},
    };
    *sensors = samples;
}

static void drive_actuators(const sk_commands *commands)
{
    printf("mode %d: wheel 0 %g N m, rod 2 %g A m^2, ideal torque x %g N m\n", (int)state.status.mode,
           (double)commands->wheel_torque[0], (double)commands->rod_dipole[2], (double)commands->torque.x);
}

int main(void)
{
    sk_flight_reset(&state);
    /* An uploaded table takes the same two calls. If either refuses, the active table stays in force. */
    if (sk_store_stage(&store, &state, sk_gain_table, sk_gain_table_size) != SK_ACCEPTED ||
        sk_store_activate(&store, &state) != SK_ACCEPTED) {
        puts("The gain table was refused.");
        return 1;
    }
    for (int64_t tick = 0; tick < 3; tick++) {
        sk_sensors sensors;
        sk_commands commands;
        read_sensors(tick * sk_period, &sensors);
        sk_flight_step(&store.slots[store.active], &state, &sensors, &commands);
        drive_actuators(&commands);
    }
    return 0;
}
