/* The line as the emulator's standard input and output: a packet at a time, and so much quicker than its UART. */
#include "mps2.h"

enum { OPEN = 0x01, WRITE = 0x05, READ = 0x06, EXIT_EXTENDED = 0x20 };
enum { FOR_READING = 0, FOR_WRITING = 4, APPLICATION_EXIT = 0x20026, FAULT_STATUS = 70 };

static uintptr_t input, output;

/* The calling convention already has the operation in r0, its arguments' address in r1 and the answer in r0. */
__attribute__((naked, noinline)) static uintptr_t trap(__attribute__((unused)) uintptr_t operation,
                                                       __attribute__((unused)) const uintptr_t *arguments)
{
    __asm__ volatile("bkpt 0xAB\n bx lr");
}

static uintptr_t call_host(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const uintptr_t arguments[3] = {first, second, third};
    return trap(operation, arguments);
}

void sk_line_open(void)
{
    static const char console[] = ":tt";
    input = call_host(OPEN, (uintptr_t)console, FOR_READING, sizeof console - 1);
    output = call_host(OPEN, (uintptr_t)console, FOR_WRITING, sizeof console - 1);
}

void sk_line_close(uint32_t faulted)
{
    for (;;) {
        call_host(EXIT_EXTENDED, APPLICATION_EXIT, faulted != 0 ? FAULT_STATUS : 0, 0);
    }
}

/* The host answers with the number of bytes that it did not move. */
size_t sk_board_read(uint8_t *bytes, size_t most)
{
    const size_t left = call_host(READ, input, (uintptr_t)bytes, most);
    return left < most ? most - left : 0;
}

void sk_board_write(const uint8_t *bytes, size_t length)
{
    /* What a short write loses, the host asks for again. */
    call_host(WRITE, output, (uintptr_t)bytes, length);
}
