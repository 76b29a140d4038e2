/* Fuzzes the packet parser, and the board's server behind it.
 *
 * An input is a row of pieces, each with two bytes for its length. A piece goes on the line as it is if the top bit of
 * those is set. Otherwise it becomes the data of a sound packet, so that inputs get past the CRC. */
#include <stdlib.h>
#include <string.h>

#include "../target/board/board.h"
#include "../target/board/server.h"

enum { RAW = 0x8000, LENGTH_MASK = 0x3FF, END = 0xC0, ESCAPE = 0xDB };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

const char sk_source_hash[65] = "";
static sk_server server;
static size_t replies;

size_t sk_board_read(uint8_t *bytes, size_t most)
{
    memset(bytes, 0, most);
    return 0;
}

void sk_board_write(const uint8_t *bytes, size_t length)
{
    if (length < 2 || length > sizeof server.reply.bytes || bytes[0] != END ||
        memchr(bytes + 1, END, length - 1) != bytes + length - 1) {
        abort();
    }
    replies++;
}

uint32_t sk_board_lap(void)
{
    return 0;
}

sk_memory_use sk_board_memory(void)
{
    return (sk_memory_use){0, 0, 0};
}

/* Works out the CRC a bit at a time, as a check on the parser's quicker way. */
static uint16_t send_escaped(const uint8_t *bytes, size_t length, uint16_t crc)
{
    for (size_t i = 0; i < length; i++) {
        const bool special = bytes[i] == END || bytes[i] == ESCAPE;
        sk_server_take(&server, special ? ESCAPE : bytes[i]);
        if (special) {
            sk_server_take(&server, bytes[i] == END ? 0xDC : 0xDD);
        }
        crc ^= (uint16_t)(bytes[i] << 8);
        for (int32_t bit = 0; bit < 8; bit++) {
            crc = (uint16_t)(crc << 1 ^ (crc >> 15) * 0x1021);
        }
    }
    return crc;
}

/* Whatever came before, a sound packet that fits gets one reply, and any other gets none. */
static void send_packet(const uint8_t *data, size_t length)
{
    sk_server_take(&server, END);
    const size_t count = (server.count + 1) % SK_LINK_COUNTS;
    const size_t before = replies;
    const uint8_t header[SK_LINK_HEADER] = {0x10,
                                            SK_LINK_APID,
                                            (uint8_t)(0xC0 | count >> 8),
                                            (uint8_t)count,
                                            (uint8_t)((length + 1) >> 8),
                                            (uint8_t)(length + 1)};
    const uint16_t crc = send_escaped(data, length, send_escaped(header, sizeof header, 0xFFFF));
    send_escaped((const uint8_t[]){(uint8_t)(crc >> 8), (uint8_t)crc}, SK_LINK_CRC, 0);
    sk_server_take(&server, END);
    if (replies - before != (length > 0 && length <= SK_LINK_MOST_IN)) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memset(&server, 0, sizeof server);
    for (size_t at = 0; at + 2 <= size;) {
        const size_t head = (size_t)data[at] << 8 | data[at + 1];
        at += 2;
        const size_t length = (head & LENGTH_MASK) < size - at ? head & LENGTH_MASK : size - at;
        if ((head & RAW) == 0) {
            send_packet(data + at, length);
        }
        for (size_t i = 0; (head & RAW) != 0 && i < length; i++) {
            sk_server_take(&server, data[at + i]);
        }
        at += length;
    }
    return 0;
}
