/* Choosing the lane width at run time. */
#include "../flight/table.h"
#include "../plant/noise.h"
#include "loop.h"

_Static_assert(SK_COMMAND_RING == SK_MAX_DELAY_TICKS + 1, "the ring must hold the longest delay");

void sk_advance_1(const sk_setup *setup, const sk_stretch *stretch);
void sk_advance_1_avx2(const sk_setup *setup, const sk_stretch *stretch);
void sk_advance_2(const sk_setup *setup, const sk_stretch *stretch);
void sk_advance_4(const sk_setup *setup, const sk_stretch *stretch);
void sk_advance_8(const sk_setup *setup, const sk_stretch *stretch);

int32_t sk_widest_lanes(void)
{
#ifdef __x86_64__
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")
               ? 8
           : __builtin_cpu_supports("avx2") ? 4
                                            : 2;
#else
    return 2;
#endif
}

void sk_advance(int32_t width, const sk_setup *setup, const sk_stretch *stretch)
{
    switch (width) {
#ifdef __x86_64__
    case 8:
        sk_advance_8(setup, stretch);
        break;
    case 4:
        sk_advance_4(setup, stretch);
        break;
    case 1:
        (__builtin_cpu_supports("avx2") ? sk_advance_1_avx2 : sk_advance_1)(setup, stretch);
        break;
#endif
    case 2:
        sk_advance_2(setup, stretch);
        break;
    default:
        sk_advance_1(setup, stretch);
    }
}

void sk_draw_normals(sk_stream *streams, int64_t count, double *draws)
{
    for (int64_t i = 0; i < count; i++) {
        draws[i] = draw_normal(&streams[i], 0);
    }
}
