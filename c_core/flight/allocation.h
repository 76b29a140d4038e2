/* From a law's demand to each actuator's command. A demand that is too large is scaled, so it keeps its direction. */
#ifndef SK_ALLOCATION_H
#define SK_ALLOCATION_H

#include "wheels.h"

typedef struct {
    bool unloading;
    int32_t rod_tick;       /* into the cycle of driving and measuring */
    sk_vec3 owed_impulse;   /* [N m s] asked of the thrusters and not yet fired */
    sk_vec3 applied_torque; /* [N m] the part of the latest torque demand that was met */
} sk_allocation;

/* `torque` is the status's torque demand, and `commands` must be zero. Returns false if they must not be used, because
 * they or the demand are not finite. */
bool sk_allocate(const sk_table *table, const sk_mode *mode, const sk_maps *maps, sk_fast_wheels fast,
                 sk_allocation *allocation, const sk_status *status, sk_vec3 torque, sk_commands *commands);

#endif
