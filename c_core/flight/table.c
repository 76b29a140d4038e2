/* Decoding the gain table's bytes. */
#include "table.h"

#include "algebra.h"

#define TOP_SPEED_SHARE SK_R(0.99)

enum { FILE_HEADER = 12, SECTION_HEADER = 8, CHECKSUM = 4, WORD = 4 };

/* Where a section goes. `start` is null for a section that this build has no place for. */
typedef struct {
    unsigned char *start;
    size_t reals_at;
    size_t size;
} section_place;

static uint32_t read_unsigned(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0;
    for (size_t i = 0; i < size; i++) {
        value |= (uint32_t)bytes[i] << (8 * i);
    }
    return value;
}

static real read_real(const uint8_t *bytes)
{
#ifdef SK_SINGLE
    const union {
        uint32_t bits;
        real value;
    } number = {read_unsigned(bytes, WORD)};
#else
    const union {
        uint64_t bits;
        real value;
    } number = {read_unsigned(bytes, WORD) | (uint64_t)read_unsigned(bytes + WORD, WORD) << 32};
#endif
    return number.value;
}

uint32_t sk_crc32(const uint8_t *bytes, size_t length)
{
    uint32_t crc = 0xFFFFFFFFU;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int32_t bit = 0; bit < 8; bit++) {
            crc = (crc >> 1) ^ ((crc & 1U) != 0 ? 0xEDB88320U : 0U);
        }
    }
    return ~crc;
}

static section_place place_of(sk_table *table, uint32_t type, size_t index)
{
#define PLACE_SECTION(number, member, section, first_real)                                                             \
    if (type == (number) && (index + 1) * sizeof(section) <= sizeof table->member) {                                   \
        return (section_place){(unsigned char *)&table->member + index * sizeof(section),                              \
                               offsetof(section, first_real), sizeof(section)};                                        \
    }
    SK_SECTIONS(PLACE_SECTION)
#define PLACE_LAW(number, name)                                                                                        \
    if (type == SK_FIRST_LAW_SECTION + (number) && index < SK_MAX_MODES && table->modes[index].law == (number)) {      \
        return (section_place){(unsigned char *)&table->gains[index],                                                  \
                               offsetof(sk_##name##_gains, SK_FIRST_REAL_##name), sizeof(sk_##name##_gains)};          \
    }
    SK_LAWS(PLACE_LAW)
    return (section_place){NULL, 0, 0};
}

static sk_refusal check_envelope(const uint8_t *bytes, size_t length)
{
    if (length < FILE_HEADER + CHECKSUM) {
        return SK_REFUSED_TOO_SHORT;
    }
    if (read_unsigned(bytes, WORD) != SK_TABLE_MAGIC) {
        return SK_REFUSED_MAGIC;
    }
    if (read_unsigned(bytes + 8, WORD) != length) {
        return SK_REFUSED_LENGTH;
    }
    if (read_unsigned(bytes + length - CHECKSUM, CHECKSUM) != sk_crc32(bytes, length - CHECKSUM)) {
        return SK_REFUSED_CHECKSUM;
    }
    if (read_unsigned(bytes + 4, 2) != SK_TABLE_VERSION) {
        return SK_REFUSED_VERSION;
    }
    return read_unsigned(bytes + 6, 2) == sizeof(real) ? SK_ACCEPTED : SK_REFUSED_PRECISION;
}

static bool copy_values(section_place place, const uint8_t *values, size_t integers, size_t reals)
{
    bool finite = true;
    for (size_t i = 0; i < integers; i++) {
        ((uint32_t *)(void *)place.start)[i] = read_unsigned(values + i * WORD, WORD);
    }
    for (size_t i = 0; i < reals; i++) {
        const real value = read_real(values + integers * WORD + i * sizeof(real));
        ((real *)(void *)(place.start + place.reals_at))[i] = value;
        finite = finite && sk_finite(value);
    }
    return finite;
}

static sk_refusal read_sections(sk_table *table, const uint8_t *bytes, size_t length)
{
    uint32_t last_key = 0;
    uint32_t modes_with_gains = 0;
    /* Keys must rise, so the places in sk_table bound this loop. */
    while (length > 0) {
        if (length < SECTION_HEADER) {
            return SK_REFUSED_SECTION_SIZE;
        }
        const uint32_t type = read_unsigned(bytes, 2);
        const uint32_t index = read_unsigned(bytes + 2, 2);
        const size_t integers = read_unsigned(bytes + 4, 2);
        const size_t reals = read_unsigned(bytes + 6, 2);
        const size_t size = SECTION_HEADER + integers * WORD + reals * sizeof(real);
        const section_place place = place_of(table, type, index);
        if (place.start == NULL) {
            return SK_REFUSED_SECTION_TYPE;
        }
        if ((type << 16 | index) <= last_key) {
            return SK_REFUSED_SECTION_ORDER;
        }
        if (size > length || integers * WORD > place.reals_at || reals * sizeof(real) > place.size - place.reals_at) {
            return SK_REFUSED_SECTION_SIZE;
        }
        if (!copy_values(place, bytes + SECTION_HEADER, integers, reals)) {
            return SK_REFUSED_NOT_FINITE;
        }
        modes_with_gains |= type > SK_FIRST_LAW_SECTION ? sk_bit((int32_t)index) : 0;
        last_key = type << 16 | index;
        bytes += size;
        length -= size;
    }
    for (int32_t mode = 0; mode < SK_MAX_MODES && mode < table->flight.mode_count; mode++) {
        if ((modes_with_gains & sk_bit(mode)) == 0) {
            return SK_REFUSED_SECTION_MISSING;
        }
    }
    return SK_ACCEPTED;
}

static void derive(sk_table *table)
{
    sk_derived *derived = &table->derived;
    for (int32_t sensor = 0; sensor < SK_SENSOR_ROD_CURRENTS; sensor++) {
        const sk_monitor *monitor = &table->monitors[sensor];
        derived->monitored |= monitor->timeout != 0 ? sk_bit(sensor) : 0;
        derived->least_squared[sensor] = monitor->least_norm * monitor->least_norm;
        derived->greatest_squared[sensor] = monitor->greatest_norm * monitor->greatest_norm;
    }
    for (int32_t wheel = 0; wheel < SK_MAX_WHEELS; wheel++) {
        derived->fast_speed[wheel] = TOP_SPEED_SHARE * table->wheels.max_speed[wheel];
    }
}

sk_refusal sk_table_load(sk_table *table, const uint8_t *bytes, size_t length)
{
    sk_refusal answer = check_envelope(bytes, length);
    if (answer == SK_ACCEPTED) {
        sk_clear(table, sizeof *table);
        answer = read_sections(table, bytes + FILE_HEADER, length - FILE_HEADER - CHECKSUM);
        derive(table);
    }
    return answer == SK_ACCEPTED && !sk_table_valid(table) ? SK_REFUSED_VALUE : answer;
}
