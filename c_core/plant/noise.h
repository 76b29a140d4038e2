/* Normal draws from keyed streams. */
#ifndef SK_NOISE_H
#define SK_NOISE_H

#include "lanes.h"
#include "vehicle.h"

#define ONE_BITS 0x3FF0000000000000U
#define MANTISSA_BITS 0x000FFFFFFFFFFFFFU

LANE_INLINE lane_bits rotated_left(lane_bits bits, int by)
{
    return bits << by | bits >> (64 - by);
}

/* Blackman and Vigna, "Scrambled Linear Pseudorandom Number Generators". */
LANE_INLINE lane_bits next_bits(sk_stream *stream)
{
    const lane_bits first = stream->state[0];
    const lane_bits mixed = first ^ stream->state[1];
    const lane_bits result = rotated_left(first + stream->state[1], 17) + first;
    stream->state[0] = rotated_left(first, 49) ^ mixed ^ mixed << 21;
    stream->state[1] = rotated_left(mixed, 28);
    return result;
}

/* -2 ln(value) for a value in (0, 1], to 1e-9 of itself. */
LANE_INLINE lane minus_twice_log(lane value)
{
    static const double series[] = {-4 / 11.0, -4 / 9.0, -4 / 7.0, -4 / 5.0, -4 / 3.0, -4};
    const uint64_t root_half = 0x3FE6A09E667F3BCDU;
    /* Split into a power of two and a mantissa between sqrt(1/2) and sqrt(2). */
    const lane_bits shifted = lane_to_bits(value) + (ONE_BITS - root_half);
    const lane exponent = lane_from_bits(shifted >> 52 | 0x4330000000000000U) - (0x1p52 + 1023);
    const lane mantissa = lane_from_bits((shifted & MANTISSA_BITS) + root_half);
    const lane ratio = (mantissa - 1) / (mantissa + 1);
    return ratio * lane_polynomial(ratio * ratio, series, 6) - 1.3862943611198906 * exponent;
}

/* Box and Muller's pair from one word: 40 bits of radius, which reach 7.4 deviations, and 24 of angle. */
LANE_INLINE lane draw_pair(sk_stream *stream)
{
    static const double sine_series[] = {1 / 362880.0, -1 / 5040.0, 1 / 120.0, -1 / 6.0, 1};
    static const double cosine_series[] = {1 / 40320.0, -1 / 720.0, 1 / 24.0, -1 / 2.0, 1};
    const lane_bits bits = next_bits(stream);
    const lane radius = lane_sqrt(minus_twice_log(2 - lane_from_bits(bits >> 24 << 12 | ONE_BITS)));
    /* An angle within 45 degrees of the x axis; two more bits choose among the four axes. */
    const lane angle =
        (lane_from_bits((bits << 28 & (MANTISSA_BITS >> 30 << 30)) | ONE_BITS) - (1.5 - 0x1p-23)) * (LANE_PI / 2);
    const lane signed_radius = lane_from_bits(lane_to_bits(radius) ^ bits << 63);
    const lane along = signed_radius * lane_polynomial(angle * angle, cosine_series, 5);
    const lane across = signed_radius * angle * lane_polynomial(angle * angle, sine_series, 5);
    const lane_bits swap = -(bits >> 1 & 1);
    stream->spare = lane_select(swap, along, across);
    return lane_select(swap, across, along);
}

/* The channel's noise for its sample of that number. */
LANE_INLINE lane draw_noise(sk_channel *channel, int64_t sample)
{
    return channel->noise * ((sample & 1) == 0 ? draw_pair(&channel->stream) : channel->stream.spare);
}

#endif
