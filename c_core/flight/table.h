/* The gain table in memory. Each section's struct is int32 fields, then reals, and may only grow at the end of either.
 */
#ifndef SK_TABLE_H
#define SK_TABLE_H

#include "laws/registry.h"

enum {
    SK_TABLE_MAGIC = 0x54474B53, /* "SKGT" */
    SK_TABLE_VERSION = 1,
    SK_FIRST_LAW_SECTION = 256, /* a law's section type is this plus the law's number */
    SK_NAME_WORDS = 8,
    SK_MAX_DELAY_TICKS = 8,
    SK_MAX_TRANSITIONS = 16,
    SK_MAX_FIELD_DEGREE = 13,
    SK_FIELD_TERMS = 105,
    SK_MAX_KNOTS = 256,
    SK_NONE = -1
};

typedef enum {
    SK_USE_WHEELS = 1,
    SK_USE_MAGNETORQUERS = 2,
    SK_USE_THRUSTERS = 4,
    SK_USE_IDEAL_TORQUE = 8,
    SK_USE_IDEAL_IMPULSE = 16
} sk_use;

typedef struct {
    int32_t design_hash[8]; /* SHA-256 of the design's inputs */
    int32_t version[3];     /* of Slewkit: major, minor, patch */
    int32_t epoch[2];       /* [s, ns] from 2000-01-01 00:00 UTC, without leap seconds */
    int32_t mode_count;
    int32_t initial_mode;
    int32_t safe_mode; /* or SK_NONE */
    int32_t transition_count;
    int32_t delay_ticks; /* the command delay, rounded up */
    real period;         /* [s] */
    sk_mat3 inertia;     /* [kg m^2] with the wheels locked */
} sk_flight_settings;

/* One for each sensor up to the tachometers; all zero for a sensor that is absent. */
typedef struct {
    int32_t timeout;       /* ticks without a good sample after which the sensor has failed */
    int32_t stuck_samples; /* repeats that mark a sample as stuck; 0 for a sensor too quiet to tell */
    int32_t recovery;      /* good samples in a row after which it is used again */
    real least_norm;       /* [SI] of a plausible sample */
    real greatest_norm;    /* [SI] */
} sk_monitor;

typedef enum { SK_ESTIMATOR_DIRECT, SK_ESTIMATOR_MEKF } sk_estimator_kind;

typedef struct {
    int32_t kind;             /* an sk_estimator_kind */
    int32_t patience;         /* ticks of rejected samples after which the filter starts again */
    real angle_noise;         /* [rad^2] added to the attitude variance at each tick */
    real bias_noise;          /* [rad^2/s^2] added to the bias variance at each tick */
    real turn_noise;          /* [s] attitude variance per second, over the squared rate */
    real bias_variance;       /* [rad^2/s^2] at the start */
    sk_vec3 tracker_variance; /* [rad^2] about each body axis */
    real field_variance;      /* [T^2] per axis, model error included */
    real sun_variance;        /* [rad^2] per axis */
    real gate;                /* [1] squared standard deviations beyond which a sample is an outlier */
    real usable_variance;     /* [rad^2] sum over the axes above which the attitude is not known */
} sk_estimator_settings;

typedef struct {
    int32_t present;
    real mu;          /* [m^3/s^2] */
    real oblateness;  /* [m^2] 3/2 J2 R^2 */
    sk_vec3 position; /* [m] at the epoch, inertial axes */
    sk_vec3 velocity; /* [m/s] */
} sk_orbit_settings;

typedef struct {
    int32_t count;
    int32_t check_ticks;            /* over which each wheel's speed is compared with its commands; 0: never */
    sk_vec3 axis[SK_MAX_WHEELS];    /* [1] body axes */
    real inertia[SK_MAX_WHEELS];    /* [kg m^2] */
    real max_torque[SK_MAX_WHEELS]; /* [N m] */
    real max_speed[SK_MAX_WHEELS];  /* [rad/s] */
    real tolerance[SK_MAX_WHEELS];  /* [N m s] of momentum that friction and noise explain in one check */
} sk_wheel_settings;

typedef struct {
    int32_t count;
    int32_t check_ticks;          /* of disagreement after which a rod has failed; 0: never */
    int32_t cycle_ticks;          /* of driving and measuring together; 0: no quiet window */
    int32_t quiet_ticks;          /* at the end of each cycle with the rods off */
    sk_vec3 axis[SK_MAX_RODS];    /* [1] body axes */
    real max_dipole[SK_MAX_RODS]; /* [A m^2] */
} sk_rod_settings;

typedef struct {
    int32_t count;
    int32_t check_ticks;                /* of disagreement after which a thruster has failed; 0: never */
    sk_vec3 torque[SK_MAX_THRUSTERS];   /* [N m] on the body while firing */
    real min_on_time[SK_MAX_THRUSTERS]; /* [s] */
} sk_thruster_settings;

typedef struct {
    sk_vec3 max_torque;  /* [N m] per body axis */
    sk_vec3 max_impulse; /* [N m s] per body axis */
} sk_ideal_settings;

typedef struct {
    int32_t name[SK_NAME_WORDS]; /* UTF-8, padded with zeros */
    int32_t law;                 /* its number in the registry */
    int32_t target;              /* an sk_target */
    int32_t needs;               /* sk_known flags, without which the mode commands nothing */
    int32_t torque_by;           /* an sk_use, or 0 */
    int32_t dipole_by;           /* an sk_use, or 0 */
    int32_t impulse_by;          /* an sk_use, or 0 */
    int32_t unload_by;           /* an sk_use, or 0 */
    int32_t must_span;           /* sk_use flags: the actuators without which the mode cannot fly */
    int32_t targets;             /* a bit for each sk_target that a telecommand may set */
    sk_quat offset;              /* [1] body to target frame */
    real unloading_gain;         /* [1/s] */
    real unloading_deadband;     /* [N m s] */
    real unloading_torque;       /* [N m] the most that unloading may put on the body */
} sk_mode;

typedef enum { SK_EITHER, SK_NO, SK_YES } sk_wanted;

/* Taken when all its conditions have held for `persistence` ticks. A negative limit is no condition. */
typedef struct {
    int32_t from_mode;
    int32_t to_mode;
    int32_t persistence;             /* ticks */
    int32_t after[2];                /* [s, ns] in the mode */
    int32_t at[2];                   /* [s, ns] since the epoch */
    int32_t eclipse;                 /* an sk_wanted */
    int32_t attitude_known;          /* an sk_wanted */
    int32_t failed[SK_GROUP_COUNT];  /* units of which one at least must be unusable */
    int32_t healthy[SK_GROUP_COUNT]; /* units that must all be usable */
    real rate_below;                 /* [rad/s] */
    real rate_above;                 /* [rad/s] */
    real error_below;                /* [1] sine of half the pointing error */
    real error_above;                /* [1] */
} sk_transition;

/* The Earth turns uniformly, and the Sun follows a Kepler ellipse. */
typedef struct {
    int32_t present;
    int32_t day[2];    /* [s, ns] one turn of the Earth */
    int32_t year[2];   /* [s, ns] from perihelion to perihelion */
    sk_quat earth;     /* [1] Earth-fixed to inertial, at the epoch */
    sk_quat ecliptic;  /* [1] to inertial from the frame with x to the Sun at perihelion and z on the orbit's normal */
    real mean_anomaly; /* [turns] of the Sun at the epoch */
    real eccentricity; /* [1] of the Earth's orbit */
    sk_vec3 site;      /* [m] Earth-fixed */
} sk_sky_settings;

typedef struct {
    int32_t degree;                /* 0: no field model */
    real radius;                   /* [m] */
    real terms[SK_FIELD_TERMS][2]; /* [T] unnormalised cosine and sine terms, at n (n + 1) / 2 + m */
} sk_field_settings;

typedef struct {
    int32_t count;
    int32_t time[SK_MAX_KNOTS][2]; /* [s, ns] since the epoch, increasing */
    real knot[SK_MAX_KNOTS][8];    /* [1, 1/s] a quaternion, body to inertial, and its derivative */
} sk_ephemeris;

/* Not in the file: sk_table_load works these out once, to spare every tick. */
typedef struct {
    uint32_t monitored;                            /* a bit for each sk_sensor that is present */
    real least_squared[SK_SENSOR_ROD_CURRENTS];    /* of each monitor's norms */
    real greatest_squared[SK_SENSOR_ROD_CURRENTS]; /* likewise */
    real fast_speed[SK_MAX_WHEELS];                /* [rad/s] past which a wheel is not driven faster */
} sk_derived;

typedef struct {
    sk_flight_settings flight;
    sk_monitor monitors[SK_SENSOR_ROD_CURRENTS];
    sk_estimator_settings estimator;
    sk_orbit_settings orbit;
    sk_wheel_settings wheels;
    sk_rod_settings rods;
    sk_thruster_settings thrusters;
    sk_ideal_settings ideal;
    sk_mode modes[SK_MAX_MODES];
    sk_transition transitions[SK_MAX_TRANSITIONS];
    sk_sky_settings sky;
    sk_field_settings field;
    sk_ephemeris ephemeris;
    sk_law_gains gains[SK_MAX_MODES];
    sk_derived derived;
} sk_table;

/* SECTION(type, member of sk_table, its struct, that struct's first real). Tables hold the type. */
#define SK_SECTIONS(SECTION)                                                                                           \
    SECTION(1, flight, sk_flight_settings, period)                                                                     \
    SECTION(2, monitors, sk_monitor, least_norm)                                                                       \
    SECTION(3, estimator, sk_estimator_settings, angle_noise)                                                          \
    SECTION(4, orbit, sk_orbit_settings, mu)                                                                           \
    SECTION(5, wheels, sk_wheel_settings, axis)                                                                        \
    SECTION(6, rods, sk_rod_settings, axis)                                                                            \
    SECTION(7, thrusters, sk_thruster_settings, torque)                                                                \
    SECTION(8, ideal, sk_ideal_settings, max_torque)                                                                   \
    SECTION(9, modes, sk_mode, offset)                                                                                 \
    SECTION(10, transitions, sk_transition, rate_below)                                                                \
    SECTION(11, sky, sk_sky_settings, earth)                                                                           \
    SECTION(12, field, sk_field_settings, radius)                                                                      \
    SECTION(13, ephemeris, sk_ephemeris, knot)

#define SK_SECTION_TYPE(type, member, section, first_real) SK_SECTION_##member = type,
enum { SK_SECTIONS(SK_SECTION_TYPE) SK_NO_SECTION = 0 };

uint32_t sk_crc32(const uint8_t *bytes, size_t length);

/* Decodes and validates. After a refusal `table` must not be flown, so never pass the active one. */
sk_refusal sk_table_load(sk_table *table, const uint8_t *bytes, size_t length);

bool sk_table_valid(const sk_table *table);

#endif
