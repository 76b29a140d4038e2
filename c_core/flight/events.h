/* Writing and reading the status. */
#ifndef SK_EVENTS_H
#define SK_EVENTS_H

#include "packets.h"

static inline void sk_report(sk_status *status, int32_t kind, int32_t subject)
{
    status->events[status->event_count % SK_EVENT_RING] = (sk_event){status->time, kind, subject};
    status->event_count++;
}

/* A bit for each unit of the group that must not be used. */
static inline uint32_t sk_unusable(const sk_status *status, int32_t group)
{
    return status->failed[group] | status->disabled[group];
}

#endif
