/* The board's side of `slewkit pil`: each request has one reply, with the same sequence count. */
#ifndef SK_SERVER_H
#define SK_SERVER_H

#include "link.h"

enum { SK_LINK_VERSION = 1 };

/* A request's first byte. Numbers are uint32 and packets are their C structs, all little-endian. */
typedef enum {
    SK_REQUEST_START,    /* resets the flight code and the sequence. Reply: the sk_fact numbers, then sk_source_hash */
    SK_REQUEST_UPLOAD,   /* an offset, then that part of a gain table */
    SK_REQUEST_STAGE,    /* the uploaded table's length. Reply: an sk_refusal */
    SK_REQUEST_ACTIVATE, /* Reply: an sk_refusal */
    SK_REQUEST_OBEY,     /* an sk_telecommand. Reply: an sk_refusal */
    SK_REQUEST_STEP,     /* an sk_sensors. Reply: the step's clock cycles, an sk_commands and an sk_status */
    SK_REQUEST_MEMORY    /* Reply: bytes of flash, of RAM and of stack */
} sk_request;

/* A reply's first byte. Only the first has more after it. */
typedef enum {
    SK_REPLY_DONE,
    SK_REPLY_MALFORMED,       /* an unknown request, or one of the wrong length */
    SK_REPLY_OUT_OF_SEQUENCE, /* neither the last count nor the next, as after a reset of the board */
    SK_REPLY_NO_TABLE         /* a step or a telecommand came before any table was active */
} sk_reply;

/* The numbers in the reply to a start, in order. */
typedef enum {
    SK_FACT_VERSION, /* SK_LINK_VERSION */
    SK_FACT_REAL_SIZE,
    SK_FACT_SENSORS_SIZE,
    SK_FACT_COMMANDS_SIZE,
    SK_FACT_STATUS_SIZE,
    SK_FACT_UPLOAD_SIZE,  /* the longest table that the board can take */
    SK_FACT_BUFFERS_SIZE, /* of the RAM that holds tables: the active one, the staged one and the upload */
    SK_FACT_COUNT
} sk_fact;

/* A table's file is its values, with a header for itself and for each section. */
#define SK_UPLOAD_SIZE (sizeof(sk_table) + 1024)

/* Start with it zeroed. */
typedef struct {
    sk_store store;
    sk_state state;
    sk_sensors sensors;
    sk_commands commands;
    sk_parser parser;
    sk_frame reply; /* kept, so that a repeated request is answered but not carried out again */
    uint32_t count; /* of the last request that was carried out */
    bool started;
    uint8_t upload[SK_UPLOAD_SIZE];
} sk_server;

/* Takes one byte from the line, and answers through sk_board_write if it ends a request. */
void sk_server_take(sk_server *server, uint8_t byte);

#endif
