/* The error indices: which vector a criterion watches, and its mean and scatter over a sliding window. */
#ifndef SK_INDICES_H
#define SK_INDICES_H

#include "evidence.h"
#include "signals.h"

/* Axis times angle, the short way round. */
LANE_INLINE lane_vec3 rotation_vector(lane_quat q)
{
    const lane_vec3 v = lane_vector_part(q);
    const lane scale = lane_angle(q) / lane_max(lane_norm(v), lane_of(1e-300));
    return lane_scale(lane_select(LANE_TEST(q.w < 0), -scale, scale), v);
}

LANE_INLINE lane_vec3 across(lane_vec3 v, lane_vec3 direction)
{
    return lane_add_scaled(v, -lane_dot(v, direction), direction);
}

/* The shortest rotation that takes the boresight where q takes it. */
LANE_INLINE lane_quat swing_of(lane_quat q, lane_vec3 boresight)
{
    const lane_vec3 v = across(lane_vector_part(q), boresight);
    const lane twist = lane_dot(lane_vector_part(q), boresight);
    /* A boresight that points exactly backwards has no twist to divide by. */
    const lane w = lane_select(LANE_TEST(q.w * q.w + twist * twist < 1e-200), lane_of(1e-100), q.w);
    const lane cosine = lane_sqrt(w * w + twist * twist);
    const lane_vec3 swing = lane_add_scaled(lane_scale(w / cosine, v), twist / cosine, lane_cross(boresight, v));
    return (lane_quat){cosine, swing.x, swing.y, swing.z};
}

LANE_INLINE lane_vec3 scalar_signal(lane value)
{
    return (lane_vec3){value, lane_of(0), lane_of(0)};
}

LANE_INLINE lane_vec3 part_of_vector(int32_t part, lane_vec3 direction, lane_vec3 v)
{
    if (part == SK_PART_WHOLE) {
        return v;
    }
    return part == SK_PART_AXIS ? scalar_signal(lane_dot(v, direction)) : across(v, direction);
}

LANE_INLINE lane_vec3 part_of_rotation(int32_t part, lane_vec3 direction, lane_quat q)
{
    if (part == SK_PART_BORESIGHT) {
        return rotation_vector(swing_of(q, direction));
    }
    return part_of_vector(part, direction, rotation_vector(q));
}

/* An estimate that the flight code disowns may be any bits, and must not stay in the window's sum. */
LANE_INLINE lane_quat known_error(const sk_signals *signals)
{
    const lane_bits known = signals->attitude_known;
    const lane_quat q = signals->estimate_error;
    return (lane_quat){lane_select(known, q.w, lane_of(1)), lane_where(known, q.x), lane_where(known, q.y),
                       lane_where(known, q.z)};
}

LANE_INLINE lane_vec3 watched_vector(const sk_criterion *criterion, const sk_signals *signals)
{
    const int32_t part = criterion->part;
    const lane_vec3 direction = {lane_of(criterion->direction[0]), lane_of(criterion->direction[1]),
                                 lane_of(criterion->direction[2])};
    switch (criterion->signal) {
    case SK_SIGNAL_POINTING_ERROR:
        return part_of_rotation(part, direction, signals->attitude_error);
    case SK_SIGNAL_KNOWLEDGE_ERROR:
        return part_of_rotation(part, direction, known_error(signals));
    case SK_SIGNAL_RATE_ERROR:
        return part_of_vector(part, direction, signals->rate_error);
    case SK_SIGNAL_RATE:
        return part_of_vector(part, direction, signals->rate);
    case SK_SIGNAL_TORQUE:
        return part_of_vector(part, direction, signals->torque);
    case SK_SIGNAL_DIPOLE:
        return part_of_vector(part, direction, signals->dipole);
    default:
        return scalar_signal(signals->wheel_speed);
    }
}

LANE_INLINE lane_vec3 lower_of(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){lane_min(a.x, b.x), lane_min(a.y, b.y), lane_min(a.z, b.z)};
}

LANE_INLINE lane_vec3 higher_of(lane_vec3 a, lane_vec3 b)
{
    return (lane_vec3){lane_max(a.x, b.x), lane_max(a.y, b.y), lane_max(a.z, b.z)};
}

/* Adds a sample to the ring of blocks. True if that completes a block, and so a window. */
LANE_INLINE bool slide_window(const sk_criterion *criterion, sk_tally *tally, sk_block *ring, int64_t step,
                              lane_vec3 sample)
{
    const int64_t taken = step - criterion->first_step;
    const int64_t place = taken % criterion->block_steps;
    sk_block *block = &ring[taken / criterion->block_steps % criterion->blocks];
    if (place == 0) {
        tally->window_sum = lane_sub(tally->window_sum, block->sum);
        *block = (sk_block){sample, sample, sample};
    } else {
        *block = (sk_block){lane_add(block->sum, sample), lower_of(block->low, sample), higher_of(block->high, sample)};
    }
    if (place + 1 < criterion->block_steps) {
        return false;
    }
    tally->window_sum = lane_add(tally->window_sum, block->sum);
    return taken + 1 >= criterion->block_steps * criterion->blocks;
}

/* The farthest corner of any block's box: exact for one axis or blocks of one step, and otherwise never too small. */
LANE_INLINE lane farthest_from(lane_vec3 mean, const sk_block *ring, int64_t blocks)
{
    lane farthest = lane_of(0);
    for (int64_t i = 0; i < blocks; i++) {
        const lane_vec3 reach = higher_of(lane_sub(ring[i].high, mean), lane_sub(mean, ring[i].low));
        farthest = lane_max(farthest, lane_dot(reach, reach));
    }
    return lane_sqrt(farthest);
}

LANE_INLINE lane window_index(const sk_criterion *criterion, const sk_tally *tally, const sk_block *ring)
{
    const double samples = (double)(criterion->block_steps * criterion->blocks);
    const lane_vec3 mean = lane_scale(lane_of(1 / samples), tally->window_sum);
    return criterion->index == SK_INDEX_MPE ? lane_norm(mean) : farthest_from(mean, ring, criterion->blocks);
}

#endif
