/* Normal draws from keyed streams, four at a time. Single precision is ample for noise and fits two in a lane. */
#ifndef SK_NOISE_H
#define SK_NOISE_H

#include "lanes.h"
#include "vehicle.h"

typedef float halves __attribute__((vector_size(sizeof(lane))));
typedef uint32_t half_bits __attribute__((vector_size(sizeof(lane))));
typedef int32_t half_integers __attribute__((vector_size(sizeof(lane))));

#define HALF_ONE_BITS 0x3F800000U
#define HALF_MANTISSA_BITS 0x007FFFFFU

LANE_INLINE lane_bits rotated_left(lane_bits bits, int by)
{
    return bits << by | bits >> (64 - by);
}

/* Blackman and Vigna, "Scrambled Linear Pseudorandom Number Generators". */
LANE_INLINE half_bits next_bits(lane_bits state[2])
{
    const lane_bits first = state[0];
    const lane_bits mixed = first ^ state[1];
    const lane_bits result = rotated_left(first + state[1], 17) + first;
    state[0] = rotated_left(first, 49) ^ mixed ^ mixed << 21;
    state[1] = rotated_left(mixed, 28);
    return (half_bits)result;
}

LANE_INLINE halves halves_sqrt(halves value)
{
#ifdef LANE_X86
    return LANE_X86_AS(sqrt, ps)(value);
#else
    for (int half = 0; half < 2 * SK_WIDTH; half++) {
        value[half] = sqrtf(value[half]);
    }
    return value;
#endif
}

/* sqrt(-2 ln(u)) for u uniform in (0, 1]. Its 31 bits reach 6.5 deviations. */
LANE_INLINE halves radius_from(half_bits bits)
{
    const uint32_t root_half = 0x3F3504F3U;
    const halves count = __builtin_convertvector((half_integers)(bits >> 1 | 1), halves);
    /* Split into a power of two and a mantissa between sqrt(1/2) and sqrt(2). */
    const half_bits shifted = (half_bits)count + (HALF_ONE_BITS - root_half);
    const halves halvings = __builtin_convertvector((half_integers)(127 + 31 - (shifted >> 23)), halves);
    const halves mantissa = (halves)((shifted & HALF_MANTISSA_BITS) + root_half);
    const halves ratio = (mantissa - 1) / (mantissa + 1);
    const halves square = ratio * ratio;
    const halves series = (4 + square * (4 / 3.0F)) + square * square * (4 / 5.0F + square * (4 / 7.0F));
    return halves_sqrt(1.3862944F * halvings - ratio * series);
}

/* Two of Box and Muller's pairs. */
LANE_INLINE void refill(sk_stream *stream)
{
    lane_bits state[2] = {stream->state[0], stream->state[1]};
    const halves radius = radius_from(next_bits(state));
    const half_bits bits = next_bits(state);
    stream->state[0] = state[0];
    stream->state[1] = state[1];
    /* An angle within 45 degrees of the x axis; two more bits choose among the four axes. */
    const halves angle = ((halves)(bits >> 9 | HALF_ONE_BITS) - 1.5F) * (float)(LANE_PI / 2);
    const halves square = angle * angle;
    /* Least-squares fits, right to 1e-7. */
    const halves cosine = 1 + square * (-0.49999892F + square * (0.04165618F - square * 0.0013596568F));
    const halves sine = angle + angle * square * (-0.1666665F + square * (0.0083319577F - square * 0.00019493457F));
    const halves signed_radius = (halves)((half_bits)radius ^ bits << 31);
    const half_bits along = (half_bits)(signed_radius * cosine);
    const half_bits across = (half_bits)(signed_radius * sine);
    const half_bits swap = (along ^ across) & (half_bits)((half_integers)(bits << 30) >> 31);
    stream->draws[0] = (lane_bits)(along ^ swap);
    stream->draws[1] = (lane_bits)(across ^ swap);
}

/* The stream's draw of that number. Each must be taken in turn. */
LANE_INLINE lane draw_normal(sk_stream *stream, int64_t number)
{
    if ((number & 3) == 0) {
        refill(stream);
    }
    /* Widening by bits keeps each run in its lane; the factor makes up for the exponent's other bias. */
    const lane_bits bits = stream->draws[number >> 1 & 1] << 32 * (number & 1);
    return lane_from_bits((bits & LANE_SIGN_BIT) | (bits >> 3 & 0x0FFFFFFFE0000000U)) * 0x1p896;
}

LANE_INLINE lane draw_noise(sk_channel *channel, int64_t sample)
{
    return channel->noise * draw_normal(&channel->stream, sample);
}

#endif
