/* Between the start-up code and the transport that is linked with it. */
#ifndef SK_MPS2_H
#define SK_MPS2_H

#include "../board.h"

/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
#define SK_REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))

void sk_line_open(void);

/* Never returns. */
void sk_line_close(uint32_t faulted);

#endif
