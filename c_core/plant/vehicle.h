/* The simulated spacecraft. Settings are the same for all runs; the rest is in lanes. SI throughout. */
#ifndef SK_VEHICLE_H
#define SK_VEHICLE_H

#include "../flight/packets.h"
#include "lane_types.h"

enum { SK_MAX_SURFACES = 16, SK_MAX_SUN_HEADS = 8, SK_MAX_FAULTS = 16 };

typedef enum {
    SK_FAULT_STALE,
    SK_FAULT_STUCK,
    SK_FAULT_NON_FINITE,
    SK_FAULT_OUT_OF_RANGE,
    SK_FAULT_DEAD,
    SK_FAULT_STUCK_OPEN,
    SK_FAULT_STUCK_SHUT
} sk_fault_kind;

/* Each flag says that some run may need that part of the model. */
typedef struct {
    int32_t period_steps; /* 0: absent */
    bool noisy, distorted, digital;
} sk_sensor_settings;

typedef struct {
    double step; /* [s] */
    int32_t wheel_count, rod_count, thruster_count, surface_count, sun_head_count, fault_count;
    bool gravity_gradient, field, magnetic_torque, test_torque, drag, solar_pressure, sunlight;
    bool wheel_friction, ideal_torque, ideal_impulse;
    bool mrp_noise, tracker_exclusion, gyro_walk, rod_coupling;
    sk_sensor_settings sensors[SK_SENSOR_ROD_CURRENTS];
    struct sk_fault_settings {
        int32_t group;  /* an sk_group */
        int32_t sensor; /* an sk_sensor, if that is the group */
        int32_t kind;   /* an sk_fault_kind */
    } faults[SK_MAX_FAULTS];
} sk_plant_settings;

/* A xoroshiro128++ generator, and its latest four normal draws as floats. */
typedef struct {
    lane_bits state[2];
    lane_bits draws[2];
} sk_stream;

/* One axis or unit of a sensor. */
typedef struct {
    sk_stream stream;
    lane noise;   /* standard deviation per sample */
    lane reading; /* the latest */
    lane bias;
    lane quantum; /* 0: none */
    lane range;
} sk_channel;

typedef struct {
    sk_channel axis[3];
    lane_mat3 response; /* scale error and misalignment */
} sk_triad;

typedef struct {
    sk_channel axis[3]; /* the error, as a small rotation or on the MRPs */
    lane_quat reading;
    lane_quat mounting;
    lane_vec3 boresight;
    lane sun_cosine;             /* of the exclusion angle; above 1: none */
    lane limb_cosine, limb_sine; /* of the exclusion angle from the Earth's limb */
    lane_bits avoids_earth;
    lane max_rate;
    lane_bits blind;
} sk_tracker;

typedef struct {
    sk_tracker attitude;
    sk_triad gyro;
    sk_channel tachometers[SK_MAX_WHEELS];
    lane tachometer_scale[SK_MAX_WHEELS];
    sk_channel gyro_walk[3]; /* the bias's step at each sample */
    sk_triad magnetometer;
    lane rod_coupling[SK_MAX_RODS]; /* [T per A m^2] along the rod */
    sk_triad sun;
    lane_vec3 sun_normal[SK_MAX_SUN_HEADS];
    lane sun_cosine[SK_MAX_SUN_HEADS]; /* of half the field of view */
    lane_bits sun_blind;
    sk_channel position[3];
    sk_channel velocity[3];
} sk_sensor_lanes;

typedef struct {
    lane_vec3 axis;
    lane inertia, inverse_inertia, max_torque, max_speed, gain;
    lane spin;  /* [N m s] about its axis, relative to inertial space */
    lane speed; /* relative to the body */
    lane command;
    lane net_torque; /* motor less friction, over this step */
    lane coulomb_friction, viscous_friction;
} sk_wheel_lanes;

typedef struct {
    lane_vec3 axis;
    lane max_dipole, gain, command, dipole;
    lane loss; /* [W per (A m^2)^2] */
} sk_rod_lanes;

typedef struct {
    lane_vec3 torque;
    lane min_on_time;
    lane remaining; /* [s] of the present pulse */
    lane open_time; /* [s] since the last sensor packet */
    lane_bits isolated;
} sk_thruster_lanes;

typedef struct {
    sk_wheel_lanes wheels[SK_MAX_WHEELS];
    sk_rod_lanes rods[SK_MAX_RODS];
    sk_thruster_lanes thrusters[SK_MAX_THRUSTERS];
    lane_vec3 max_torque, max_impulse, torque_command, impulse_command;
} sk_actuator_lanes;

typedef struct {
    lane_vec3 normal, centre;
    lane area, drag_coefficient, specular, diffuse;
} sk_surface_lanes;

typedef struct {
    lane_quat attitude;
    lane_vec3 rate;
    lane_mat3 inertia;         /* with the wheels locked */
    lane_mat3 free_inertia;    /* less the wheels' inertia about their axes */
    lane_mat3 inverse_inertia; /* of free_inertia */
    lane_vec3 residual_dipole;
    lane_vec3 torque_bias, torque_amplitude, torque_frequency, torque_phase;
    sk_surface_lanes surfaces[SK_MAX_SURFACES];
} sk_body_lanes;

typedef struct {
    lane at, until, unit;
} sk_fault_lanes;

typedef struct {
    sk_body_lanes body;
    sk_actuator_lanes actuators;
    sk_sensor_lanes sensors;
    sk_fault_lanes faults[SK_MAX_FAULTS];
} sk_vehicle;

/* The environment at one time of the coarse grid, in inertial axes. */
typedef struct {
    double gradient[3]; /* the position times sqrt(3 mu / r^5) */
    double field[3];
    double position[3];
    double velocity[3];
    double sun[3]; /* [AU] from the spacecraft */
    double density;
    struct sk_frame_node {
        double attitude[4]; /* frame to inertial; no jumps of sign */
        double rate[3];
    } targets[SK_TARGET_COUNT];
} sk_node;

#endif
