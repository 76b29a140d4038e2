/* The flight code's number type and its vectors. */
#ifndef SK_REAL_H
#define SK_REAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef SK_SINGLE
typedef float real;
#define SK_EPSILON 1.1920929e-7F
#else
typedef double real;
#define SK_EPSILON 2.220446049250313e-16
#endif

/* For work that most ticks skip: kept out of line, it leaves the usual path short and its stack small. */
#ifdef __GNUC__
#define SK_SELDOM __attribute__((noinline))
#define SK_USUALLY(condition) __builtin_expect((condition), 1)
#define SK_RARELY(condition) __builtin_expect((condition), 0)
#else
#define SK_SELDOM
#define SK_USUALLY(condition) (condition)
#define SK_RARELY(condition) (condition)
#endif

/* Before a loop of a few short turns. A flight computer has less room than a campaign's host, and more time. */
#if defined(SK_HOST) && defined(__GNUC__)
#define SK_UNROLLED _Pragma("GCC unroll 8")
#else
#define SK_UNROLLED
#endif

/* For a part that simple spacecraft lack. Those that have it spend far longer in it than in the jump to it. */
#define SK_OPTIONAL(condition) SK_RARELY(condition)

/* A constant at the build's precision, so that the single build does no double arithmetic. */
#define SK_R(constant) ((real)(constant))

typedef struct {
    real x, y, z;
} sk_vec3;

/* Hamilton, scalar first; takes body vectors to the reference frame. */
typedef struct {
    real w, x, y, z;
} sk_quat;

/* By rows. */
typedef struct {
    sk_vec3 x, y, z;
} sk_mat3;

#endif
