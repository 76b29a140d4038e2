/* Arithmetic on lanes. Only operations that IEEE 754 defines exactly, so every width gives the same bits. */
#ifndef SK_LANES_H
#define SK_LANES_H

#include <math.h>
#include <stdbool.h>
#include <string.h>
#if SK_WIDTH > 1 && defined(__x86_64__)
#include <immintrin.h>
#endif

#include "lane_types.h"

#define LANE_INLINE static inline __attribute__((always_inline))
#define LANE_RARELY(condition) __builtin_expect((condition), 0)
#define LANE_PI 3.14159265358979323846
#define LANE_SIGN_BIT 0x8000000000000000U

/* One run's number. */
#define LANE_AT(value, run) (((double *)&(value))[run])
#define LANE_BITS_AT(value, run) (((uint64_t *)&(value))[run])

/* A comparison as all ones or all zeros. */
#if SK_WIDTH == 1
#define LANE_TEST(comparison) (-(lane_bits)(comparison))
#else
#define LANE_TEST(comparison) ((lane_bits)(comparison))
#endif

#if SK_WIDTH == 8 && defined(__AVX512F__)
#define LANE_X86_AS(operation, type) _mm512_##operation##_##type
#elif SK_WIDTH == 4 && defined(__AVX__)
#define LANE_X86_AS(operation, type) _mm256_##operation##_##type
#elif SK_WIDTH == 2 && defined(__x86_64__)
#define LANE_X86_AS(operation, type) _mm_##operation##_##type
#endif
#ifdef LANE_X86_AS
#define LANE_X86(operation) LANE_X86_AS(operation, pd)
#endif

LANE_INLINE lane lane_of(double value)
{
    return value - (lane){0};
}

LANE_INLINE lane_bits lane_to_bits(lane value)
{
    lane_bits bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

LANE_INLINE lane lane_from_bits(lane_bits bits)
{
    lane value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

LANE_INLINE lane lane_select(lane_bits test, lane yes, lane no)
{
    return lane_from_bits((test & lane_to_bits(yes)) | (~test & lane_to_bits(no)));
}

/* The value where the test holds, else zero. */
LANE_INLINE lane lane_where(lane_bits test, lane value)
{
    return lane_from_bits(test & lane_to_bits(value));
}

LANE_INLINE bool lane_any(lane_bits test)
{
#if SK_WIDTH == 8 && defined(__AVX512F__)
    return _mm512_test_epi64_mask((__m512i)test, (__m512i)test) != 0;
#elif defined(LANE_X86)
    return LANE_X86(movemask)((lane)test) != 0;
#else
    uint64_t any = 0;
    for (int run = 0; run < SK_WIDTH; run++) {
        any |= LANE_BITS_AT(test, run);
    }
    return any != 0;
#endif
}

LANE_INLINE bool lane_any_less(lane a, lane b)
{
#if SK_WIDTH == 8 && defined(__AVX512F__)
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0;
#else
    return lane_any(LANE_TEST(a < b));
#endif
}

LANE_INLINE lane lane_sqrt(lane value)
{
#ifdef LANE_X86
    return LANE_X86(sqrt)(value);
#else
    for (int run = 0; run < SK_WIDTH; run++) {
        LANE_AT(value, run) = sqrt(LANE_AT(value, run));
    }
    return value;
#endif
}

LANE_INLINE lane lane_min(lane a, lane b)
{
#ifdef LANE_X86
    return LANE_X86(min)(a, b);
#elif SK_WIDTH == 1
    return a < b ? a : b;
#else
    return lane_select(LANE_TEST(a < b), a, b);
#endif
}

LANE_INLINE lane lane_max(lane a, lane b)
{
#ifdef LANE_X86
    return LANE_X86(max)(a, b);
#elif SK_WIDTH == 1
    return a > b ? a : b;
#else
    return lane_select(LANE_TEST(a > b), a, b);
#endif
}

LANE_INLINE lane lane_abs(lane value)
{
    return lane_from_bits(lane_to_bits(value) & ~LANE_SIGN_BIT);
}

/* A NaN passes through, so that the run is seen to diverge. */
LANE_INLINE lane lane_limit(lane value, lane limit)
{
    return lane_max(-limit, lane_min(limit, value));
}

/* To the nearest whole number, for values below 2^51. */
LANE_INLINE lane lane_round(lane value)
{
    return (value + 0x1.8p52) - 0x1.8p52;
}

/* Coefficients from the highest power down. */
LANE_INLINE lane lane_polynomial(lane x, const double *coefficients, int count)
{
    lane sum = lane_of(coefficients[0]);
#pragma GCC unroll 16
    for (int i = 1; i < count; i++) {
        sum = sum * x + coefficients[i];
    }
    return sum;
}

/* Within 1e-13, plus the rounding of a large argument. */
LANE_INLINE lane lane_sin(lane angle)
{
    static const double series[] = {1 / 355687428096000.0,
                                    -1 / 1307674368000.0,
                                    1 / 6227020800.0,
                                    -1 / 39916800.0,
                                    1 / 362880.0,
                                    -1 / 5040.0,
                                    1 / 120.0,
                                    -1 / 6.0,
                                    1};
    const lane half_turns = angle * (1 / LANE_PI) + 0x1.8p52;
    const lane rest = angle - (half_turns - 0x1.8p52) * LANE_PI;
    const lane sine = rest * lane_polynomial(rest * rest, series, 9);
    return lane_from_bits(lane_to_bits(sine) ^ lane_to_bits(half_turns) << 63);
}

/* atan(rise / run) for 0 <= rise <= run, to 1e-14 of itself. */
LANE_INLINE lane lane_atan(lane rise, lane run)
{
    /* A Chebyshev fit of (atan(x) / x - 1) / x^2 in x^2, up to x = tan(pi / 8). */
    static const double fit[] = {-0.027230204129571136, 0.05168662080423891, -0.065508621995021,
                                 0.07681039101921847,   -0.0909025549804379, 0.11111089630927445,
                                 -0.1428571393002015,   0.19999999997722234, -0.3333333333333092};
    const lane_bits steep = LANE_TEST(rise > 0.4142 * run);
    const lane x = (rise - lane_where(steep, run)) / (run + lane_where(steep, rise));
    return lane_where(steep, lane_of(LANE_PI / 4)) + (x + x * (x * x) * lane_polynomial(x * x, fit, 9));
}

#endif
