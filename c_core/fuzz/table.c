/* Fuzzes the table loader. The envelope is repaired, so that inputs get past it, and an accepted table is flown. */
#include <stdlib.h>
#include <string.h>

#include "../flight/algebra.h"
#include "../flight/flight.h"

enum { LENGTH_AT = 8, ENVELOPE = 16, STEPS_PER_MODE = 6 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool fact)
{
    if (!fact) {
        abort();
    }
}

/* From -1 to 1. */
static real draw(uint32_t *seed)
{
    *seed = *seed * 1664525U + 1013904223U;
    return (real)(*seed >> 8) / (1 << 23) - 1;
}

static sk_vec3 draw_vector(uint32_t *seed, real size)
{
    sk_vec3 vector;
    vector.x = size * draw(seed);
    vector.y = size * draw(seed);
    vector.z = size * draw(seed);
    return vector;
}

/* Plausible, since the health checks would keep absurd samples from the laws. The link's fuzzer sends those. */
static sk_sensors sensors_at(int64_t time, uint32_t *seed)
{
    const sk_vec3 axis = sk_unit(draw_vector(seed, 1));
    sk_sensors sensors = {.time = time, .fresh = sk_bit(SK_SENSOR_COUNT) - 1};
    sensors.attitude = (sk_quat){SK_R(0.8), SK_R(0.6) * axis.x, SK_R(0.6) * axis.y, SK_R(0.6) * axis.z};
    sensors.rate = draw_vector(seed, SK_R(0.02));
    sensors.field = sk_scale(SK_R(3e-5), sk_unit(draw_vector(seed, 1)));
    sensors.sun = sk_unit(draw_vector(seed, 1));
    sensors.position = sk_scale(SK_R(6.9e6), axis);
    sensors.velocity = sk_scale(SK_R(7.6e3), sk_unit(sk_cross(axis, sensors.sun)));
    for (int32_t wheel = 0; wheel < SK_MAX_WHEELS; wheel++) {
        sensors.wheel_speed[wheel] = 300 * draw(seed);
    }
    sensors.fresh &= ~sk_bit((int32_t)(*seed >> 27));
    return sensors;
}

static void require_within_limits(const sk_table *table, const sk_commands *commands)
{
    const real slack = 1 + 16 * SK_EPSILON;
    for (int32_t i = 0; i < SK_MAX_WHEELS; i++) {
        require(sk_abs(commands->wheel_torque[i]) / slack <=
                (i < table->wheels.count ? table->wheels.max_torque[i] : 0));
    }
    for (int32_t i = 0; i < SK_MAX_RODS; i++) {
        require(sk_abs(commands->rod_dipole[i]) / slack <= (i < table->rods.count ? table->rods.max_dipole[i] : 0));
    }
    for (int32_t i = 0; i < SK_MAX_THRUSTERS; i++) {
        require(sk_finite(commands->on_time[i]) && commands->on_time[i] >= 0);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        require(sk_finite(sk_component(commands->torque, axis)) && sk_finite(sk_component(commands->impulse, axis)));
    }
}

static void fly(const sk_table *table, sk_state *state, uint32_t seed)
{
    /* Ticks from a millisecond to years apart. */
    const int64_t tick = (int64_t)1000000 << (seed % 4 == 0 ? seed / 4 % 36 : 7);
    int64_t time = state->status.time;
    for (int32_t mode = 0; mode == 0 || mode < table->flight.mode_count; mode++) {
        sk_flight_obey(table, state, &(sk_telecommand){SK_ORDER_SET_MODE, mode, SK_IDENTITY});
        for (int32_t step = 0; step < STEPS_PER_MODE; step++, time += tick) {
            const sk_sensors sensors = sensors_at(time, &seed);
            sk_commands commands;
            sk_flight_step(table, state, &sensors, &commands);
            require_within_limits(table, &commands);
            if (step == STEPS_PER_MODE - 2) {
                const int32_t target = (int32_t)((seed >> 16) % SK_TARGET_COUNT);
                sk_flight_obey(table, state, &(sk_telecommand){SK_ORDER_SET_TARGET, target, sensors.attitude});
            }
        }
    }
}

static void put_word(uint8_t *place, uint32_t word)
{
    for (size_t i = 0; i < sizeof word; i++) {
        place[i] = (uint8_t)(word >> (8 * i));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static sk_store store;
    static sk_state state;
    uint32_t checksum = 0;
    /* Of the exact size, so that the sanitizer sees a read past the end. */
    uint8_t *bytes = malloc(size + (size == 0));
    require(bytes != NULL);
    memcpy(bytes, data, size);
    if (size >= ENVELOPE) {
        put_word(bytes + LENGTH_AT, (uint32_t)size);
        checksum = sk_crc32(bytes, size - sizeof checksum);
        put_word(bytes + size - sizeof checksum, checksum);
    }
    store.flying = false;
    store.active = 0;
    sk_flight_reset(&state);
    /* The second time, as an upload in flight. */
    for (uint32_t round = 0; round < 2 && sk_store_stage(&store, &state, bytes, size) == SK_ACCEPTED; round++) {
        require(sk_store_activate(&store, &state) == SK_ACCEPTED);
        fly(&store.slots[store.active], &state, checksum + round);
    }
    free(bytes);
    return 0;
}
