/* Slewkit's flight code: the only header that your code includes. A bundle's INTERFACE.md describes each packet. */
#ifndef SLEWKIT_H
#define SLEWKIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "../flight/flight.h"

/* The SHA-256 of the flight sources, in hexadecimal, as in manifest.json. */
extern const char sk_source_hash[65];

/* The bundle's gain table, for sk_table_load or sk_store_stage. */
extern const uint8_t sk_gain_table[];
extern const size_t sk_gain_table_size;

/* [ns] between steps, for that table. Exact, which a period in single precision is not. */
extern const int64_t sk_period;

typedef enum {
    SK_TEST_PASSED,
    SK_TEST_TABLE_REFUSED,   /* the loader does not accept the table */
    SK_TEST_MODE_REFUSED,    /* the telecommand for `mode` was refused */
    SK_TEST_COMMANDS_DIFFER, /* the commands, or the law's demand, are not the recorded bits */
    SK_TEST_OTHER_TABLE      /* all steps agree, but the table is not the one that was recorded with */
} sk_test_outcome;

typedef struct {
    int32_t outcome; /* an sk_test_outcome */
    int32_t mode;    /* that was being flown; SK_NONE for the start of the mission */
    int32_t steps;   /* that agreed, over all modes */
} sk_test_result;

/* Flies the recorded sensor packets through each mode of the table in `bytes`, and compares every bit of the commands.
 * `table` and `state` are only working memory: load and reset them before flying. */
sk_test_result sk_self_test(const uint8_t *bytes, size_t length, sk_table *table, sk_state *state);

#ifdef __cplusplus
}
#endif

#endif
