/* The true orbit under point-mass or J2 gravity. */
#include "orbit.h"

#include <math.h>
#include <string.h>

enum { STATES = 6 };

static void orbit_slope(const double *state, double mu, double oblateness, double *slope)
{
    const double inverse_square = 1 / (state[0] * state[0] + state[1] * state[1] + state[2] * state[2]);
    const double pull = -mu * inverse_square * sqrt(inverse_square);
    const double bulge = oblateness * inverse_square;
    const double latitude_term = 5 * state[2] * state[2] * inverse_square;
    for (int axis = 0; axis < 3; axis++) {
        slope[axis] = state[3 + axis];
        slope[3 + axis] = pull * state[axis] * (1 + bulge * ((axis == 2 ? 3 : 1) - latitude_term));
    }
}

static void orbit_step(double *state, double step, double mu, double oblateness)
{
    static const double reach[] = {0, 0.5, 0.5, 1};
    static const double weight[] = {1, 2, 2, 1};
    double slope[STATES] = {0};
    double sum[STATES] = {0};
    for (int stage = 0; stage < 4; stage++) {
        double trial[STATES];
        for (int i = 0; i < STATES; i++) {
            trial[i] = state[i] + reach[stage] * step * slope[i];
        }
        orbit_slope(trial, mu, oblateness, slope);
        for (int i = 0; i < STATES; i++) {
            sum[i] += weight[stage] * slope[i];
        }
    }
    for (int i = 0; i < STATES; i++) {
        state[i] += step / 6 * sum[i];
    }
}

void sk_propagate_orbit(double *states, int64_t count, double spacing, int32_t substeps, double mu, double oblateness)
{
    for (int64_t row = 1; row < count; row++) {
        double *state = states + row * STATES;
        memcpy(state, state - STATES, STATES * sizeof *state);
        for (int32_t i = 0; i < substeps; i++) {
            orbit_step(state, spacing / substeps, mu, oblateness);
        }
    }
}
