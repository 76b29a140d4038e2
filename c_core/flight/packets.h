/* What passes between the flight code and the world. Each packet is integers, then reals. */
#ifndef SK_PACKETS_H
#define SK_PACKETS_H

#include "real.h"

enum { SK_MAX_WHEELS = 8, SK_MAX_RODS = 6, SK_MAX_THRUSTERS = 16, SK_MAX_MODES = 8, SK_EVENT_RING = 16 };

/* Bit numbers in the sensor masks. */
typedef enum {
    SK_SENSOR_ATTITUDE,
    SK_SENSOR_GYRO,
    SK_SENSOR_MAGNETOMETER,
    SK_SENSOR_SUN,
    SK_SENSOR_GNSS,
    SK_SENSOR_TACHOMETERS,
    SK_SENSOR_ROD_CURRENTS,
    SK_SENSOR_VALVES,
    SK_SENSOR_COUNT
} sk_sensor;

/* A device's number is its group times SK_GROUP_SIZE, plus its unit (for a sensor, its sk_sensor). */
typedef enum { SK_GROUP_SENSORS, SK_GROUP_WHEELS, SK_GROUP_MAGNETORQUERS, SK_GROUP_THRUSTERS, SK_GROUP_COUNT } sk_group;
enum { SK_GROUP_SIZE = 16 };

/* Flags for what the estimate holds now. */
typedef enum {
    SK_KNOWN_ATTITUDE = 1,
    SK_KNOWN_RATE = 2,
    SK_KNOWN_FIELD = 4,
    SK_KNOWN_FIELD_RATE = 8,
    SK_KNOWN_SUN = 16,
    SK_KNOWN_ORBIT = 32
} sk_known;

typedef enum {
    SK_TARGET_INERTIAL,
    SK_TARGET_NADIR,
    SK_TARGET_SUN,
    SK_TARGET_GROUND_SITE,
    SK_TARGET_EPHEMERIS,
    SK_TARGET_COUNT
} sk_target;

typedef struct {
    int64_t time;                     /* [ns] since the table's epoch; 0 to 2^60, never decreasing */
    uint32_t fresh;                   /* a bit for each sk_sensor that has answered since the last packet */
    uint32_t blind;                   /* a bit for each sk_sensor that answered but has nothing in view */
    sk_quat attitude;                 /* [1] body to inertial, either sign */
    sk_vec3 rate;                     /* [rad/s] body axes, relative to inertial */
    sk_vec3 field;                    /* [T] body axes */
    sk_vec3 sun;                      /* [1] unit vector to the Sun, body axes */
    sk_vec3 position;                 /* [m] inertial axes */
    sk_vec3 velocity;                 /* [m/s] inertial axes */
    real wheel_speed[SK_MAX_WHEELS];  /* [rad/s] relative to the body */
    real rod_dipole[SK_MAX_RODS];     /* [A m^2] from each coil's current */
    real open_time[SK_MAX_THRUSTERS]; /* [s] for which each thruster fired since the last packet */
} sk_sensors;

typedef struct {
    uint32_t isolated;                /* a bit for each thruster whose latch valve must be shut */
    uint32_t spare;                   /* zero */
    real wheel_torque[SK_MAX_WHEELS]; /* [N m] on each wheel about its axis; the body receives the opposite */
    real rod_dipole[SK_MAX_RODS];     /* [A m^2] along each rod */
    real on_time[SK_MAX_THRUSTERS];   /* [s] of a pulse that starts now */
    sk_vec3 torque;                   /* [N m] for the ideal torque actuator, body axes */
    sk_vec3 impulse;                  /* [N m s] for the ideal impulse actuator, body axes */
} sk_commands;

typedef struct {
    sk_quat attitude;          /* [1] body to inertial */
    sk_vec3 rate;              /* [rad/s] body axes, relative to inertial */
    sk_vec3 wheel_momentum;    /* [N m s] of the wheels relative to the body, body axes */
    sk_vec3 field;             /* [T] body axes */
    sk_vec3 field_rate;        /* [T/s] as seen from the body */
    sk_vec3 position;          /* [m] inertial axes */
    sk_vec3 velocity;          /* [m/s] inertial axes */
    sk_vec3 gyro_bias;         /* [rad/s] body axes */
    sk_vec3 attitude_variance; /* [rad^2] about each body axis; zero for the direct estimator */
} sk_estimate;

/* What a law asks for. */
typedef struct {
    sk_vec3 torque;                   /* [N m] on the body, body axes */
    sk_vec3 dipole;                   /* [A m^2] body axes */
    sk_vec3 impulse;                  /* [N m s] on the body, body axes */
    real wheel_torque[SK_MAX_WHEELS]; /* [N m] straight to each wheel */
} sk_demand;

typedef enum {
    SK_EVENT_MODE_ENTERED,      /* subject: the mode */
    SK_EVENT_TARGET_SET,        /* subject: the sk_target */
    SK_EVENT_TABLE_ACTIVATED,   /* no subject */
    SK_EVENT_TABLE_REFUSED,     /* subject: the sk_refusal */
    SK_EVENT_COMMAND_REFUSED,   /* subject: the sk_refusal */
    SK_EVENT_DEVICE_ENABLED,    /* subject: the device */
    SK_EVENT_DEVICE_DISABLED,   /* subject: the device */
    SK_EVENT_DEVICE_RECOVERED,  /* subject: the device */
    SK_EVENT_FILTER_STARTED,    /* no subject */
    SK_EVENT_FILTER_LOST,       /* no subject */
    SK_EVENT_MODE_UNFLYABLE,    /* subject: the mode that was left for the safe one */
    SK_EVENT_DEMAND_NOT_FINITE, /* subject: the mode */
    SK_EVENT_STALE = 32,        /* this and all that follow are detected faults; subject: the device */
    SK_EVENT_STUCK,
    SK_EVENT_NON_FINITE,
    SK_EVENT_OUT_OF_RANGE,
    SK_EVENT_NOT_FOLLOWING,
    SK_EVENT_STUCK_OPEN
} sk_event_kind;

typedef struct {
    int64_t time;    /* [ns] of the latest sensor packet */
    int32_t kind;    /* an sk_event_kind */
    int32_t subject; /* see the kind */
} sk_event;

/* The flight code's telemetry. */
typedef struct {
    int64_t time;                      /* [ns] of the latest sensor packet */
    int32_t mode;                      /* index in the table */
    int32_t target;                    /* an sk_target */
    uint32_t known;                    /* sk_known flags */
    uint32_t event_count;              /* since the start */
    uint32_t failed[SK_GROUP_COUNT];   /* a bit for each unit found faulty */
    uint32_t disabled[SK_GROUP_COUNT]; /* a bit for each unit switched off by command */
    sk_event events[SK_EVENT_RING];    /* event n is at n modulo the ring's size */
    sk_quat offset;                    /* [1] wanted attitude: body to target frame */
    sk_estimate estimate;              /* holds what `known` says */
    sk_demand demand;                  /* the law's, before any limit */
} sk_status;

typedef enum { SK_ORDER_SET_MODE, SK_ORDER_SET_TARGET, SK_ORDER_ENABLE, SK_ORDER_DISABLE } sk_order;

typedef struct {
    int32_t order;   /* an sk_order */
    int32_t subject; /* the mode, sk_target or device */
    sk_quat offset;  /* [1] for SK_ORDER_SET_TARGET: body to target frame */
} sk_telecommand;

/* The answer to a table or a telecommand. */
typedef enum {
    SK_ACCEPTED,
    SK_REFUSED_TOO_SHORT,
    SK_REFUSED_MAGIC,
    SK_REFUSED_LENGTH,
    SK_REFUSED_CHECKSUM,
    SK_REFUSED_VERSION,
    SK_REFUSED_PRECISION,
    SK_REFUSED_SECTION_TYPE,
    SK_REFUSED_SECTION_ORDER,
    SK_REFUSED_SECTION_SIZE,
    SK_REFUSED_SECTION_MISSING,
    SK_REFUSED_NOT_FINITE,
    SK_REFUSED_VALUE,
    SK_REFUSED_NOTHING_STAGED,
    SK_REFUSED_OTHER_VEHICLE,
    SK_REFUSED_UNKNOWN_ORDER,
    SK_REFUSED_NO_SUCH_MODE,
    SK_REFUSED_NO_SUCH_TARGET,
    SK_REFUSED_NO_SUCH_DEVICE,
    SK_REFUSED_MODE_UNFLYABLE,
    SK_REFUSED_BAD_ATTITUDE
} sk_refusal;

#endif
