#ifndef SK_PLANT_ORBIT_H
#define SK_PLANT_ORBIT_H

#include <stdint.h>

/* Fills rows 1 to count - 1 of `states` (position, velocity) from row 0, `spacing` seconds apart, in `substeps`
 * Runge-Kutta steps each. `oblateness` is 3/2 J2 R^2, about the inertial z axis. */
void sk_propagate_orbit(double *states, int64_t count, double spacing, int32_t substeps, double mu, double oblateness);

#endif
