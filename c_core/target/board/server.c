#include "server.h"

#include <string.h>

#include "board.h"

static void begin_reply(sk_server *server, uint32_t count, sk_reply outcome, size_t length)
{
    const uint8_t first = (uint8_t)outcome;
    sk_frame_begin(&server->reply, count, 1 + length);
    sk_frame_add(&server->reply, &first, 1);
}

static sk_reply reply_with(sk_server *server, const void *data, size_t length)
{
    begin_reply(server, server->count, SK_REPLY_DONE, length);
    sk_frame_add(&server->reply, data, length);
    return SK_REPLY_DONE;
}

static sk_reply answer(sk_server *server, sk_refusal refusal)
{
    const uint32_t number = (uint32_t)refusal;
    return reply_with(server, &number, sizeof number);
}

static sk_reply start(sk_server *server)
{
    const uint32_t facts[SK_FACT_COUNT] = {
        [SK_FACT_VERSION] = SK_LINK_VERSION,
        [SK_FACT_REAL_SIZE] = sizeof(real),
        [SK_FACT_SENSORS_SIZE] = sizeof(sk_sensors),
        [SK_FACT_COMMANDS_SIZE] = sizeof(sk_commands),
        [SK_FACT_STATUS_SIZE] = sizeof(sk_status),
        [SK_FACT_UPLOAD_SIZE] = sizeof server->upload,
        [SK_FACT_BUFFERS_SIZE] = sizeof server->store + sizeof server->upload,
    };
    server->started = true;
    server->store.flying = false;
    server->store.staged = false;
    sk_flight_reset(&server->state);
    begin_reply(server, server->count, SK_REPLY_DONE, sizeof facts + sizeof sk_source_hash - 1);
    sk_frame_add(&server->reply, facts, sizeof facts);
    sk_frame_add(&server->reply, sk_source_hash, sizeof sk_source_hash - 1);
    return SK_REPLY_DONE;
}

static sk_reply upload(sk_server *server, const uint8_t *data, size_t length)
{
    uint32_t offset = 0;
    if (length < sizeof offset) {
        return SK_REPLY_MALFORMED;
    }
    memcpy(&offset, data, sizeof offset);
    if (offset > sizeof server->upload || length - sizeof offset > sizeof server->upload - offset) {
        return SK_REPLY_MALFORMED;
    }
    memcpy(server->upload + offset, data + sizeof offset, length - sizeof offset);
    return reply_with(server, data, 0);
}

static sk_reply stage(sk_server *server, const uint8_t *data)
{
    uint32_t length = 0;
    memcpy(&length, data, sizeof length);
    return length > sizeof server->upload
               ? SK_REPLY_MALFORMED
               : answer(server, sk_store_stage(&server->store, &server->state, server->upload, length));
}

static sk_reply obey(sk_server *server, const uint8_t *data)
{
    sk_telecommand telecommand;
    if (!server->store.flying) {
        return SK_REPLY_NO_TABLE;
    }
    memcpy(&telecommand, data, sizeof telecommand);
    return answer(server, sk_flight_obey(&server->store.slots[server->store.active], &server->state, &telecommand));
}

static sk_reply step(sk_server *server, const uint8_t *data)
{
    if (!server->store.flying) {
        return SK_REPLY_NO_TABLE;
    }
    const sk_table *table = &server->store.slots[server->store.active];
    memcpy(&server->sensors, data, sizeof server->sensors);
    (void)sk_board_lap();
    sk_flight_step(table, &server->state, &server->sensors, &server->commands);
    const uint32_t cycles = sk_board_lap();
    begin_reply(server, server->count, SK_REPLY_DONE, sizeof cycles + sizeof(sk_commands) + sizeof(sk_status));
    sk_frame_add(&server->reply, &cycles, sizeof cycles);
    sk_frame_add(&server->reply, &server->commands, sizeof(sk_commands));
    sk_frame_add(&server->reply, &server->state.status, sizeof(sk_status));
    return SK_REPLY_DONE;
}

static sk_reply tell_memory(sk_server *server)
{
    const sk_memory_use use = sk_board_memory();
    return reply_with(server, &use, sizeof use);
}

/* Has begun the reply if, and only if, it returns SK_REPLY_DONE. */
static sk_reply carry_out(sk_server *server, uint8_t request, const uint8_t *data, size_t length)
{
    switch (request) {
    case SK_REQUEST_START:
        return start(server);
    case SK_REQUEST_UPLOAD:
        return upload(server, data, length);
    case SK_REQUEST_STAGE:
        return length == sizeof(uint32_t) ? stage(server, data) : SK_REPLY_MALFORMED;
    case SK_REQUEST_ACTIVATE:
        return answer(server, sk_store_activate(&server->store, &server->state));
    case SK_REQUEST_OBEY:
        return length == sizeof(sk_telecommand) ? obey(server, data) : SK_REPLY_MALFORMED;
    case SK_REQUEST_STEP:
        return length == sizeof(sk_sensors) ? step(server, data) : SK_REPLY_MALFORMED;
    case SK_REQUEST_MEMORY:
        return tell_memory(server);
    default:
        return SK_REPLY_MALFORMED;
    }
}

void sk_server_take(sk_server *server, uint8_t byte)
{
    sk_packet packet;
    if (!sk_parse(&server->parser, byte, &packet)) {
        return;
    }
    const bool starting = packet.data[0] == SK_REQUEST_START;
    if (starting || !server->started || packet.count != server->count) {
        /* After a gap the host's run is no longer the board's, so only a new start will do. */
        server->started = server->started && packet.count == (server->count + 1) % SK_LINK_COUNTS;
        server->count = packet.count;
        const sk_reply outcome = starting || server->started
                                     ? carry_out(server, packet.data[0], packet.data + 1, packet.length - 1)
                                     : SK_REPLY_OUT_OF_SEQUENCE;
        if (outcome != SK_REPLY_DONE) {
            begin_reply(server, packet.count, outcome, 0);
        }
        sk_frame_end(&server->reply);
    }
    sk_board_write(server->reply.bytes, server->reply.length);
}

void sk_serve(void)
{
    static sk_server server;
    static uint8_t received[SK_LINK_MOST_IN];
    for (size_t length = 1; length > 0;) {
        length = sk_board_read(received, sizeof received);
        for (size_t i = 0; i < length; i++) {
            sk_server_take(&server, received[i]);
        }
    }
}
