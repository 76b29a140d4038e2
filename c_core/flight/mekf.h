/* The multiplicative extended Kalman filter for attitude and gyro bias. */
#ifndef SK_MEKF_H
#define SK_MEKF_H

#include "sky.h"

/* Of the error: a small rotation in body axes [rad], and the bias [rad/s]. */
typedef struct {
    sk_mat3 attitude;
    sk_mat3 cross; /* rows: attitude; columns: bias */
    sk_mat3 bias;
} sk_covariance;

/* One direction, as measured and as modelled. */
typedef struct {
    sk_vec3 body;
    sk_vec3 inertial;
    real variance; /* [rad^2] per axis; 0: none yet */
} sk_sighting;

typedef struct {
    bool running;
    int32_t rejections[SK_SENSOR_GNSS]; /* samples in a row, by sensor */
    sk_covariance covariance;
    sk_sighting held; /* while starting: an earlier sighting, carried along by the gyro */
    real held_for;    /* [s] */
} sk_mekf;

/* `turn` is the measured rotation since the last tick, less the estimated bias. */
void sk_mekf_step(const sk_table *table, sk_mekf *filter, const sk_sky *sky, const sk_sensors *sensors, uint32_t usable,
                  sk_vec3 turn, sk_status *status);

void sk_mekf_stop(sk_mekf *filter, sk_status *status);

#endif
