/* Sharing a torque on the body among the wheels, on top of the `direct` torques that a law asks of each. */
#ifndef SK_WHEELS_H
#define SK_WHEELS_H

#include "estimator.h"
#include "maps.h"

/* Writes the least-squares shares, and returns whether they stand: no wheel is saturated, too fast or lost. */
bool sk_drive_free_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast, sk_vec3 torque,
                          const real *direct, real *shares);

/* Writes shares that keep every limit, and returns the torque that they give the body. */
sk_vec3 sk_drive_wheels(const sk_wheel_settings *wheels, const sk_maps *maps, sk_fast_wheels fast, sk_vec3 torque,
                        const real *direct, real *shares);

#endif
