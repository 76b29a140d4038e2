/* The control laws of this build. */
#ifndef SK_REGISTRY_H
#define SK_REGISTRY_H

#include "b_dot.h"
#include "finite_frequency.h"
#include "hybrid_passive.h"
#include "magnetic_pd.h"
#include "model_error.h"
#include "mrp_pd.h"
#include "nonlinear_hinf.h"
#include "open_loop.h"
#include "rate_shaping.h"
#include "user.h"

/* LAW(number, name). Tables hold the number, so it never changes. */
#ifndef SK_LAWS
#define SK_LAWS(LAW)                                                                                                   \
    LAW(1, open_loop)                                                                                                  \
    LAW(2, b_dot)                                                                                                      \
    LAW(3, mrp_pd)                                                                                                     \
    LAW(4, rate_shaping)                                                                                               \
    LAW(5, nonlinear_hinf)                                                                                             \
    LAW(6, model_error)                                                                                                \
    LAW(7, finite_frequency)                                                                                           \
    LAW(8, magnetic_pd)                                                                                                \
    LAW(9, hybrid_passive)                                                                                             \
    LAW(10, user)
#endif

#define SK_LAW_NUMBER(number, name) SK_LAW_##name = number,
enum { SK_LAWS(SK_LAW_NUMBER) SK_NO_LAW = 0 };

#define SK_LAW_GAINS(number, name) sk_##name##_gains name;
typedef union {
    SK_LAWS(SK_LAW_GAINS)
} sk_law_gains;

#define SK_LAW_STATE(number, name) sk_##name##_state name;
typedef union {
    SK_LAWS(SK_LAW_STATE)
} sk_law_state;

/* `valid` must refuse any gains on which `step` could leave its arrays or loop without bound. */
#define SK_LAW_FUNCTIONS(number, name)                                                                                 \
    bool sk_##name##_valid(const sk_##name##_gains *gains);                                                            \
    void sk_##name##_step(const sk_##name##_gains *gains, sk_##name##_state *state, const sk_law_input *input,         \
                          sk_demand *demand);
SK_LAWS(SK_LAW_FUNCTIONS)

#endif
