/* Start-up and measurement on a Cortex-M with a floating-point unit. */
#include "mps2.h"

#define COPROCESSOR_ACCESS SK_REGISTER(0xE000ED88)
#define SYSTICK_CONTROL SK_REGISTER(0xE000E010)
#define SYSTICK_RELOAD SK_REGISTER(0xE000E014)
#define SYSTICK_VALUE SK_REGISTER(0xE000E018)

enum { FULL_ACCESS_TO_FPU = 0xF << 20, RUN_ON_PROCESSOR_CLOCK = 5, SYSTICK_MASK = 0xFFFFFF, PAINT = 0x5AA5C33C };

/* From mps2.ld. */
extern uint32_t sk_stack_limit[], sk_stack_top[], sk_data_start[], sk_data_end[], sk_bss_end[], sk_data_image[];

void sk_reset(void);

static uint32_t bytes_between(const volatile uint32_t *start, const uint32_t *end)
{
    return (uint32_t)((uintptr_t)end - (uintptr_t)start);
}

static void fault(void)
{
    sk_line_close(1);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[6])(void);
} vectors = {sk_stack_top, {sk_reset, fault, fault, fault, fault, fault}};

__attribute__((noinline)) static void run(void)
{
    const uint32_t data_words = bytes_between(sk_data_start, sk_data_end) / 4;
    for (uint32_t i = 0; i < bytes_between(sk_data_start, sk_bss_end) / 4; i++) {
        sk_data_start[i] = i < data_words ? sk_data_image[i] : 0;
    }
    /* Leaves the few words that are in use by now. */
    for (volatile uint32_t *word = sk_stack_limit; bytes_between(word, sk_stack_top) > 128; word++) {
        *word = PAINT;
    }
    SYSTICK_RELOAD = SYSTICK_MASK;
    SYSTICK_VALUE = 0;
    SYSTICK_CONTROL = RUN_ON_PROCESSOR_CLOCK;
    sk_line_open();
    sk_serve();
    sk_line_close(0);
}

/* Must touch no floating-point register before the unit is on. */
void sk_reset(void)
{
    COPROCESSOR_ACCESS |= FULL_ACCESS_TO_FPU;
    __asm__ volatile("dsb\n isb" ::: "memory");
    run();
}

uint32_t sk_board_lap(void)
{
    static uint32_t before;
    const uint32_t now = SYSTICK_VALUE;
    const uint32_t cycles = (before - now) & SYSTICK_MASK;
    before = now;
    return cycles;
}

sk_memory_use sk_board_memory(void)
{
    const uint32_t *deepest = sk_stack_limit;
    while (*deepest == PAINT) {
        deepest++;
    }
    return (sk_memory_use){(uint32_t)(uintptr_t)sk_data_image + bytes_between(sk_data_start, sk_data_end),
                           bytes_between(sk_data_start, sk_bss_end), bytes_between(deepest, sk_stack_top)};
}
