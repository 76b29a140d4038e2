/* CCSDS space packets (133.0-B) that end in a CRC-16, each in a SLIP frame (RFC 1055). */
#ifndef SK_LINK_H
#define SK_LINK_H

#include "../slewkit.h"

enum { SK_LINK_APID = 172, SK_LINK_COUNTS = 16384, SK_LINK_HEADER = 6, SK_LINK_CRC = 2 };

/* The most data that a packet holds, between its header and its CRC. */
enum { SK_LINK_MOST_IN = 512 };
#define SK_LINK_MOST_OUT (8 + sizeof(sk_commands) + sizeof(sk_status))

/* Start with it zeroed. */
typedef struct {
    uint8_t bytes[SK_LINK_HEADER + SK_LINK_MOST_IN + SK_LINK_CRC];
    size_t length;
    bool escaped; /* the last byte was SLIP's escape */
    bool spoilt;  /* the frame is too long or badly escaped */
} sk_parser;

typedef struct {
    uint32_t count;      /* the sequence count */
    const uint8_t *data; /* inside the parser, until its next byte */
    size_t length;
} sk_packet;

/* A packet as it goes on the line. At worst every byte is escaped. */
typedef struct {
    uint8_t bytes[2 * (SK_LINK_HEADER + SK_LINK_MOST_OUT + SK_LINK_CRC) + 2];
    size_t length;
    uint16_t crc;
} sk_frame;

/* Returns whether this byte ended a sound telecommand packet for SK_LINK_APID. Anything else is dropped. */
bool sk_parse(sk_parser *parser, uint8_t byte, sk_packet *packet);

/* Begins a telemetry packet. Add exactly `length` bytes, at most SK_LINK_MOST_OUT, then end it. */
void sk_frame_begin(sk_frame *frame, uint32_t count, size_t length);
void sk_frame_add(sk_frame *frame, const void *data, size_t length);
void sk_frame_end(sk_frame *frame);

#endif
