/* Injected faults. */
#ifndef SK_FAULTS_H
#define SK_FAULTS_H

#include "lanes.h"
#include "vehicle.h"

LANE_INLINE lane_bits fault_active(const sk_fault_lanes *fault, double time)
{
    /* A fault due at a step must not slip to the next through rounding. */
    const double now = time + 1e-9;
    return LANE_TEST(fault->at <= now) & LANE_TEST(fault->until > now);
}

/* The runs in which that actuator has that fault now. */
LANE_INLINE lane_bits has_fault(const sk_plant_settings *settings, const sk_vehicle *vehicle, double time, int group,
                                int unit, int kind)
{
    lane_bits found = {0};
    for (int i = 0; i < settings->fault_count; i++) {
        if (settings->faults[i].group == group && settings->faults[i].kind == kind) {
            found |= fault_active(&vehicle->faults[i], time) & LANE_TEST(vehicle->faults[i].unit == (double)unit);
        }
    }
    return found;
}

/* Spoils one sensor's part of a packet. `previous` is the last packet as it was delivered. */
static void spoil_sample(sk_sensors *packet, const sk_sensors *previous, int sensor, int kind)
{
    static const size_t starts[] = {offsetof(sk_sensors, attitude),  offsetof(sk_sensors, rate),
                                    offsetof(sk_sensors, field),     offsetof(sk_sensors, sun),
                                    offsetof(sk_sensors, position),  offsetof(sk_sensors, wheel_speed),
                                    offsetof(sk_sensors, rod_dipole)};
    if (kind == SK_FAULT_STALE) {
        packet->fresh &= ~(1U << sensor);
    }
    for (size_t at = starts[sensor]; at < starts[sensor + 1]; at += sizeof(double)) {
        const double held = *(const double *)((const char *)previous + at);
        *(double *)((char *)packet + at) = kind == SK_FAULT_NON_FINITE     ? NAN
                                           : kind == SK_FAULT_OUT_OF_RANGE ? 1e12
                                                                           : held;
    }
}

#endif
