/* The line on the board's first UART, at 115,200 baud. A port to another board starts from this file. */
#include "mps2.h"

#define UART_DATA SK_REGISTER(0x40004000)
#define UART_STATE SK_REGISTER(0x40004004)
#define UART_CONTROL SK_REGISTER(0x40004008)
#define UART_INTERRUPT_CLEAR SK_REGISTER(0x4000400C)
#define UART_DIVIDER SK_REGISTER(0x40004010)
#define INTERRUPT_ENABLE SK_REGISTER(0xE000E100)
#define INTERRUPT_CLEAR_PENDING SK_REGISTER(0xE000E280)

enum { CLOCK = 25000000, BAUD = 115200 };
enum { SENDING = 1, RECEIVING = 2, INTERRUPT_ON_RECEIVING = 8, RECEIVER_LINE = 1 };

void sk_line_open(void)
{
    /* Masked, the interrupt only wakes the processor. */
    __asm__ volatile("cpsid i");
    UART_DIVIDER = CLOCK / BAUD;
    UART_CONTROL = SENDING | RECEIVING | INTERRUPT_ON_RECEIVING;
    INTERRUPT_ENABLE = RECEIVER_LINE;
}

void sk_line_close(uint32_t faulted)
{
    (void)faulted;
    for (;;) {
        __asm__ volatile("wfi");
    }
}

size_t sk_board_read(uint8_t *bytes, size_t most)
{
    (void)most;
    while ((UART_STATE & RECEIVING) == 0) {
        __asm__ volatile("wfi");
        UART_INTERRUPT_CLEAR = RECEIVING;
        INTERRUPT_CLEAR_PENDING = RECEIVER_LINE;
    }
    bytes[0] = (uint8_t)UART_DATA;
    return 1;
}

void sk_board_write(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        while ((UART_STATE & SENDING) != 0) {
        }
        UART_DATA = bytes[i];
    }
}
