/* Finding actuators that do not follow their commands. */
#ifndef SK_WATCH_H
#define SK_WATCH_H

#include "table.h"

typedef struct {
    int32_t wheel_ticks;                       /* into this check; 0 until it has a starting speed */
    int32_t rods_off_ticks;                    /* since any rod was last driven */
    int32_t rod_misses[SK_MAX_RODS];           /* commands since the rod last drew current */
    int32_t thruster_misses[SK_MAX_THRUSTERS]; /* commands since the thruster last fired */
    int32_t thruster_idle[SK_MAX_THRUSTERS];   /* ticks of firing since it was last commanded */
    real start_speed[SK_MAX_WHEELS];           /* [rad/s] */
    real torque_sum[SK_MAX_WHEELS];            /* [N m] over this check's ticks */
} sk_watch;

void sk_check_actuators(const sk_table *table, sk_watch *watch, const sk_sensors *sensors, uint32_t usable,
                        sk_status *status);

void sk_remember_commands(const sk_table *table, sk_watch *watch, const sk_commands *commands);

#endif
