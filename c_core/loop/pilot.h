/* The flight code as the loop's pilot. The loop's packets are always in double precision. */
#ifndef SK_PILOT_H
#define SK_PILOT_H

#include "../flight/flight.h"

typedef struct {
#ifdef SK_SINGLE
    /* The status again, widened for the loop. */
    double wide_status[(offsetof(sk_status, offset) + 2 * (sizeof(sk_status) - offsetof(sk_status, offset))) /
                       sizeof(double)];
#endif
    sk_state state;
} sk_pilot_state;

/* An sk_pilot_step for an sk_table and an sk_pilot_state, in the instruction set of the loop of that width. */
void *sk_pilot(int32_t width);

#endif
