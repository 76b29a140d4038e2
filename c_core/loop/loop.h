/* The closed loop: plant, flight code and running metrics. Built once for each lane width. */
#ifndef SK_LOOP_H
#define SK_LOOP_H

#include "../plant/vehicle.h"
#include "evidence.h"

enum { SK_COMMAND_RING = 9 };

typedef struct {
    sk_plant_settings plant;
    int64_t last_step;
    double step_nanoseconds;
    int64_t flight_steps, delay_steps, grid_steps, log_steps;
    bool moving_targets; /* some target is not the inertial frame */
    bool knowledge;      /* compare the estimate with the truth */
    sk_criteria criteria;
} sk_setup;

/* Sums are over every step's start and the run's end. SI. */
typedef struct {
    lane samples;
    lane pointing_squares, pointing_max, pointing_final;
    lane rate_error_squares, rate_max_squared, rate_final_squared;
    lane torque_squares, torque_max, wheel_speed_max;
    lane settling_angle; /* negative: take it from the first error */
    lane settling_time;
    lane dipole_squares, dipole_max_squared, coil_energy;
    lane impulse_total, impulse_squares, firing_time;
    lane knowledge_samples, knowledge_squares, knowledge_max;
    lane faults_detected, first_fault_time, demands_not_finite, final_mode;
    lane entry_time[SK_MAX_MODES]; /* the first; negative: never */
} sk_metrics;

/* SK_WIDTH runs. Lanes only. */
typedef struct {
    lane_bits flying;  /* cleared when the run diverges */
    lane diverged_at;  /* [s] */
    lane_quat offset;  /* body to target frame, as the flight code last announced */
    lane target, mode; /* likewise */
    lane_quat estimate_error;
    lane knowledge_error;
    lane_bits attitude_known;
    sk_metrics metrics;
    sk_vehicle vehicle;
    sk_metrics at_divergence;
    sk_evidence evidence;
} sk_runs;

/* One run's traffic with its flight code. */
typedef struct {
    sk_sensors sensors;
    sk_commands commands[SK_COMMAND_RING]; /* waiting out the delay */
    sk_sensors previous;
    uint32_t events_seen;
} sk_port;

/* Steps each run that has a bit in `runs`, given the first run's state and packets. Returns a bit for each that
 * reported an event. A state starts with an sk_status.
 */
typedef uint32_t (*sk_pilot_step)(const void *table, void *states, const sk_sensors *sensors, sk_commands *commands,
                                  size_t port_size, uint32_t runs);

typedef struct {
    double time;
    double attitude[4], rate[3], target[4], rate_error[3], position[3], velocity[3], field[3], sun[3], sunlight;
    double wheel_speed[SK_MAX_WHEELS], wheel_torque[SK_MAX_WHEELS], rod_dipole[SK_MAX_RODS];
    double torque[3], thrust_torque[3], gyro_bias[3];
    double pointing_error, knowledge_error, impulse_total;
    sk_sensors sensors;
    sk_commands commands;
    sk_status status;
} sk_row;

/* Of the first run. Whatever does not fit is left out. */
typedef struct {
    sk_row *rows;
    int64_t row_capacity, row_count;
    sk_event *events;
    int64_t event_capacity, event_count;
} sk_log;

/* A stretch of steps for a batch of runs. */
typedef struct {
    int64_t first_step, end_step;
    int64_t run_count;
    void *runs;     /* an sk_runs for each SK_WIDTH of them, aligned to 64 bytes */
    void *ledger;   /* likewise criteria.ledger_size lanes */
    sk_port *ports; /* one for each lane, used or not; likewise the states */
    sk_pilot_step pilot;
    const void *table;
    char *states;
    int64_t state_size;
    const sk_node *nodes;  /* from the node before first_step's interval, to two after the last step's */
    int64_t nodes_per_run; /* 0: all runs share the same nodes */
    sk_log *log;           /* or null */
    const int32_t *stop;   /* a pilot may set it to end the stretch at once */
} sk_stretch;

/* The widest lanes that this processor can run; all narrower ones run too. */
int32_t sk_widest_lanes(void);

void sk_advance(int32_t width, const sk_setup *setup, const sk_stretch *stretch);

/* One standard normal draw from each of `count` streams. */
void sk_draw_normals(sk_stream *streams, int64_t count, double *draws);

#endif
