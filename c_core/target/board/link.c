#include "link.h"

enum { SLIP_END = 0xC0, SLIP_ESCAPE = 0xDB, SLIP_ESCAPED_END = 0xDC, SLIP_ESCAPED_ESCAPE = 0xDD };
enum { TELECOMMAND = 0x1000, UNSEGMENTED = 0xC000, CRC_START = 0xFFFF };

/* The polynomial x^16 + x^12 + x^5 + 1, a byte at a time. */
static uint16_t crc_with(uint16_t crc, uint8_t byte)
{
    uint32_t top = (uint32_t)(crc >> 8) ^ byte;
    top ^= top >> 4;
    return (uint16_t)((uint32_t)crc << 8 ^ top << 12 ^ top << 5 ^ top);
}

static uint32_t word_at(const uint8_t *bytes)
{
    return (uint32_t)bytes[0] << 8 | bytes[1];
}

static bool is_sound(const uint8_t *bytes, size_t length)
{
    if (length <= SK_LINK_HEADER + SK_LINK_CRC || word_at(bytes) != (TELECOMMAND | SK_LINK_APID) ||
        (word_at(bytes + 2) & UNSEGMENTED) != UNSEGMENTED || word_at(bytes + 4) != length - SK_LINK_HEADER - 1) {
        return false;
    }
    uint16_t crc = CRC_START;
    for (size_t i = 0; i < length; i++) {
        crc = crc_with(crc, bytes[i]);
    }
    return crc == 0;
}

static bool end_of_frame(sk_parser *parser, sk_packet *packet)
{
    const bool sound = !parser->spoilt && !parser->escaped && is_sound(parser->bytes, parser->length);
    if (sound) {
        packet->count = word_at(parser->bytes + 2) % SK_LINK_COUNTS;
        packet->data = parser->bytes + SK_LINK_HEADER;
        packet->length = parser->length - SK_LINK_HEADER - SK_LINK_CRC;
    }
    parser->length = 0;
    parser->escaped = false;
    parser->spoilt = false;
    return sound;
}

bool sk_parse(sk_parser *parser, uint8_t byte, sk_packet *packet)
{
    if (byte == SLIP_END) {
        return end_of_frame(parser, packet);
    }
    if (parser->escaped) {
        parser->escaped = false;
        parser->spoilt = parser->spoilt || (byte != SLIP_ESCAPED_END && byte != SLIP_ESCAPED_ESCAPE);
        byte = (uint8_t)(byte == SLIP_ESCAPED_END ? SLIP_END : SLIP_ESCAPE);
    } else if (byte == SLIP_ESCAPE) {
        parser->escaped = true;
        return false;
    }
    if (parser->length < sizeof parser->bytes) {
        parser->bytes[parser->length++] = byte;
    } else {
        parser->spoilt = true;
    }
    return false;
}

void sk_frame_add(sk_frame *frame, const void *data, size_t length)
{
    uint8_t *next = frame->bytes + frame->length;
    uint16_t crc = frame->crc;
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = ((const uint8_t *)data)[i];
        crc = crc_with(crc, byte);
        if (byte == SLIP_END || byte == SLIP_ESCAPE) {
            *next++ = SLIP_ESCAPE;
            byte = (uint8_t)(byte == SLIP_END ? SLIP_ESCAPED_END : SLIP_ESCAPED_ESCAPE);
        }
        *next++ = byte;
    }
    frame->length = (size_t)(next - frame->bytes);
    frame->crc = crc;
}

static void add_word(sk_frame *frame, size_t word)
{
    const uint8_t bytes[2] = {(uint8_t)(word >> 8), (uint8_t)word};
    sk_frame_add(frame, bytes, sizeof bytes);
}

void sk_frame_begin(sk_frame *frame, uint32_t count, size_t length)
{
    /* The leading end closes whatever noise came before. */
    frame->bytes[0] = SLIP_END;
    frame->length = 1;
    frame->crc = CRC_START;
    add_word(frame, SK_LINK_APID);
    add_word(frame, UNSEGMENTED | count);
    add_word(frame, length + SK_LINK_CRC - 1);
}

void sk_frame_end(sk_frame *frame)
{
    add_word(frame, frame->crc);
    frame->bytes[frame->length++] = SLIP_END;
}
