/* The flight code's interface: a constant table, a mutable state and one step. */
#ifndef SK_FLIGHT_H
#define SK_FLIGHT_H

#include "allocation.h"
#include "estimator.h"
#include "health.h"
#include "watch.h"

typedef struct {
    bool entered;       /* a mode has been entered since the reset */
    bool law_running;   /* the law stepped at the last tick */
    bool law_has_run;   /* in this mode */
    bool error_known;   /* at the last tick */
    bool has_offset;    /* the status's is not the identity */
    int64_t entry_time; /* [ns] */
    real error_squared; /* [1] squared sine of half the last tick's pointing error */
    int32_t held_ticks[SK_MAX_TRANSITIONS];
} sk_mode_state;

typedef struct {
    sk_status status; /* the only member that users may read */
    sk_mode_state mode;
    sk_allocation allocation;
    sk_maps maps;
    sk_health health;
    sk_estimator estimator;
    sk_watch watch;
    sk_orbit orbit;
    sk_sky sky;
    sk_law_state law;
} sk_state;

/* Two tables, so that a refused upload leaves the active one in force. Start with it zeroed. */
typedef struct {
    sk_table slots[2];
    int32_t active; /* index in `slots` */
    bool flying;    /* a table is active */
    bool staged;    /* the other slot holds a valid table */
} sk_store;

void sk_flight_reset(sk_state *state);

/* Call once every period with a table that sk_table_load accepted. Writes every field of `commands`. */
void sk_flight_step(const sk_table *table, sk_state *state, const sk_sensors *sensors, sk_commands *commands);

sk_refusal sk_flight_obey(const sk_table *table, sk_state *state, const sk_telecommand *telecommand);

/* Moves a flying state to another table for the same vehicle. The estimate and the health carry over; the law starts
 * again. */
sk_refusal sk_flight_adopt(const sk_table *current, const sk_table *next, sk_state *state);

sk_refusal sk_store_stage(sk_store *store, sk_state *state, const uint8_t *bytes, size_t length);

sk_refusal sk_store_activate(sk_store *store, sk_state *state);

#endif
