/* What a board supplies for `slewkit pil`. Its main function sets up the line and calls sk_serve. */
#ifndef SK_BOARD_H
#define SK_BOARD_H

#include <stddef.h>
#include <stdint.h>

/* Of the whole firmware, in bytes; zero for what the board cannot tell. */
typedef struct {
    uint32_t flash;
    uint32_t ram;   /* without the stack */
    uint32_t stack; /* the deepest so far */
} sk_memory_use;

/* Waits for at least one byte, and returns how many it took. Returning zero ends sk_serve. */
size_t sk_board_read(uint8_t *bytes, size_t most);

void sk_board_write(const uint8_t *bytes, size_t length);

/* Processor clock cycles since the last call, or zero. */
uint32_t sk_board_lap(void);

sk_memory_use sk_board_memory(void);

/* Answers the host until the line closes. */
void sk_serve(void);

#endif
