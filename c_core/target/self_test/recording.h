/* The self-test's data, which `slewkit export` writes into recording.c. */
#ifndef SK_RECORDING_H
#define SK_RECORDING_H

#include "../slewkit.h"

/* A short flight from a reset.
 *
 * `changes` holds, for each step, how the sk_sensors, the sk_commands and the sk_demand differ from those of the step
 * before: a byte for the number of changes, then for each its offset (2 bytes), its size (1 byte: 4 or 8) and its
 * value. All are little-endian, whatever the board is. */
typedef struct {
    int32_t mode; /* to command first and stay in, or SK_NONE to leave the table in charge */
    int32_t steps;
    const uint8_t *changes;
} sk_recording;

extern const sk_recording sk_recordings[];
extern const size_t sk_recording_count;
extern const uint32_t sk_recorded_checksum; /* the gain table's own CRC-32 */

#endif
