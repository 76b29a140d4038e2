#include "pilot.h"

#ifdef SK_SINGLE
#include <string.h>

/* A packet is a head of integers, then reals up to `end`. Sizes are those of the single-precision struct. */
static void widen(void *wide, const void *narrow, size_t head, size_t end)
{
    memcpy(wide, narrow, head);
    for (size_t i = 0; i < (end - head) / sizeof(float); i++) {
        ((double *)((char *)wide + head))[i] = (double)((const float *)((const char *)narrow + head))[i];
    }
}

static void narrow(void *narrow, const void *wide, size_t head, size_t end)
{
    memcpy(narrow, wide, head);
    for (size_t i = 0; i < (end - head) / sizeof(float); i++) {
        ((float *)((char *)narrow + head))[i] = (float)((const double *)((const char *)wide + head))[i];
    }
}

static void step(const sk_table *table, sk_pilot_state *pilot, const void *wide_sensors, void *wide_commands)
{
    sk_sensors sensors;
    sk_commands commands;
    narrow(&sensors, wide_sensors, offsetof(sk_sensors, attitude),
           offsetof(sk_sensors, open_time) + sizeof sensors.open_time);
    sk_flight_step(table, &pilot->state, &sensors, &commands);
    widen(wide_commands, &commands, offsetof(sk_commands, wheel_torque), sizeof commands);
    widen(pilot->wide_status, &pilot->state.status, offsetof(sk_status, offset),
          offsetof(sk_status, demand) + sizeof(sk_demand));
}
#else
static void step(const sk_table *table, sk_pilot_state *pilot, const void *sensors, void *commands)
{
    sk_flight_step(table, &pilot->state, sensors, commands);
}
#endif

static uint32_t step_each(const sk_table *table, sk_pilot_state *pilot, const char *sensors, char *commands,
                          size_t port_size, uint32_t runs)
{
    uint32_t reported = 0;
    for (uint32_t run = 1; run <= runs; run <<= 1, pilot++, sensors += port_size, commands += port_size) {
        if (SK_USUALLY((runs & run) != 0)) {
            const uint32_t events = pilot->state.status.event_count;
            step(table, pilot, sensors, commands);
            reported |= pilot->state.status.event_count != events ? run : 0;
        }
    }
    return reported;
}

/* The same scalar step, inlined whole for each instruction set: the newer ones need fewer moves between registers. */
#define PILOT(name, ...)                                                                                               \
    static __attribute__((flatten, __VA_ARGS__)) uint32_t name(const void *restrict table, void *restrict pilots,      \
                                                               const void *restrict sensors, void *restrict commands,  \
                                                               size_t port_size, uint32_t runs)                        \
    {                                                                                                                  \
        return step_each(table, pilots, sensors, commands, port_size, runs);                                           \
    }

PILOT(portable_pilot, hot)
#ifdef __x86_64__
PILOT(avx2_pilot, hot, target("avx2"))
PILOT(avx512_pilot, hot, target("avx512f,avx512dq,avx512vl"))
#endif

void *sk_pilot(int32_t width)
{
#ifdef __x86_64__
    const bool avx2 = width == 4 || (width == 1 && __builtin_cpu_supports("avx2"));
    return (void *)(width == 8 ? avx512_pilot : avx2 ? avx2_pilot : portable_pilot);
#else
    (void)width;
    return (void *)portable_pilot;
#endif
}
