#include <string.h>

#include "recording.h"

static uint64_t take_number(const uint8_t **bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = size; i > 0; i--) {
        value = value << 8 | (*bytes)[i - 1];
    }
    *bytes += size;
    return value;
}

static void apply_changes(const uint8_t **changes, void *packet)
{
    for (uint64_t left = take_number(changes, 1); left > 0; left--) {
        unsigned char *place = (unsigned char *)packet + take_number(changes, 2);
        const size_t size = (size_t)take_number(changes, 1);
        const uint64_t wide = take_number(changes, size);
        const uint32_t narrow = (uint32_t)wide;
        memcpy(place, size == sizeof wide ? (const void *)&wide : (const void *)&narrow, size);
    }
}

static bool same_bits(const void *a, const void *b, size_t size)
{
    return memcmp(a, b, size) == 0;
}

static sk_test_outcome replay(const sk_recording *recording, sk_table *table, sk_state *state, int32_t *steps)
{
    sk_flight_reset(state);
    if (recording->mode != SK_NONE) {
        const sk_telecommand order = {SK_ORDER_SET_MODE, recording->mode, {1, 0, 0, 0}};
        /* A transition could leave the mode before its law has run. */
        table->flight.transition_count = 0;
        table->flight.safe_mode = SK_NONE;
        if (sk_flight_obey(table, state, &order) != SK_ACCEPTED) {
            return SK_TEST_MODE_REFUSED;
        }
    }
    const uint8_t *changes = recording->changes;
    sk_sensors sensors = {0};
    sk_commands expected = {0};
    sk_demand demand = {0};
    for (int32_t step = 0; step < recording->steps; step++, ++*steps) {
        sk_commands commands;
        apply_changes(&changes, &sensors);
        apply_changes(&changes, &expected);
        apply_changes(&changes, &demand);
        sk_flight_step(table, state, &sensors, &commands);
        /* The demand too, since a saturated actuator would hide the gains. */
        if (!same_bits(&commands, &expected, sizeof commands) ||
            !same_bits(&state->status.demand, &demand, sizeof demand)) {
            return SK_TEST_COMMANDS_DIFFER;
        }
    }
    return SK_TEST_PASSED;
}

sk_test_result sk_self_test(const uint8_t *bytes, size_t length, sk_table *table, sk_state *state)
{
    sk_test_result result = {SK_TEST_PASSED, SK_NONE, 0};
    for (size_t i = 0; i < sk_recording_count && result.outcome == SK_TEST_PASSED; i++) {
        result.mode = sk_recordings[i].mode;
        result.outcome = (int32_t)(sk_table_load(table, bytes, length) == SK_ACCEPTED
                                       ? replay(&sk_recordings[i], table, state, &result.steps)
                                       : SK_TEST_TABLE_REFUSED);
    }
    /* Short flights cannot reach every value in a table, such as a late transition's limit. */
    if (result.outcome == SK_TEST_PASSED && sk_crc32(bytes, length - sizeof(uint32_t)) != sk_recorded_checksum) {
        result.outcome = SK_TEST_OTHER_TABLE;
    }
    return result;
}
