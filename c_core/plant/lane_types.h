/* A lane holds one number for each of SK_WIDTH runs. Structs of lanes hold nothing else, so Python can transpose them.
 */
#ifndef SK_LANE_TYPES_H
#define SK_LANE_TYPES_H

#include <stdint.h>

#ifndef SK_WIDTH
#define SK_WIDTH 1
#endif

#if SK_WIDTH == 1
typedef double lane;
typedef uint64_t lane_bits;
#else
typedef double lane __attribute__((vector_size(8 * SK_WIDTH)));
typedef uint64_t lane_bits __attribute__((vector_size(8 * SK_WIDTH)));
#endif

typedef struct {
    lane x, y, z;
} lane_vec3;

typedef struct {
    lane w, x, y, z;
} lane_quat;

/* By rows. */
typedef struct {
    lane_vec3 x, y, z;
} lane_mat3;

#endif
