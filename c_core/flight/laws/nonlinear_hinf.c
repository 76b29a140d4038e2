#include "mrp_rate.h"
#include "registry.h"

#define HINF_FADE_END SK_R(1.5625) /* 1.25 guard radii, squared */

/* The stages share the stack only if each has a frame of its own. */
#ifdef __GNUC__
#define HINF_STAGE __attribute__((noinline)) static
#else
#define HINF_STAGE static
#endif

/* What the design model follows, in the axes of the wanted attitude. */
typedef struct {
    const sk_mat3 *inertia;
    sk_vec3 rate;  /* [rad/s] */
    sk_vec3 nadir; /* [rad/s] as long as the local orbit rate */
    sk_vec3 trim;  /* [N m] the torque that holds the error at zero */
} hinf_frame;

static inline sk_hinf_vector hinf_joined(sk_vec3 rate, sk_vec3 mrp)
{
    return (sk_hinf_vector){{rate.x, rate.y, rate.z, mrp.x, mrp.y, mrp.z}};
}

static inline sk_vec3 hinf_rate_of(const sk_hinf_vector *x)
{
    return (sk_vec3){x->at[0], x->at[1], x->at[2]};
}

static inline sk_vec3 hinf_mrp_of(const sk_hinf_vector *x)
{
    return (sk_vec3){x->at[3], x->at[4], x->at[5]};
}

static inline void hinf_add_scaled(sk_hinf_vector *sum, real factor, const sk_hinf_vector *x)
{
    for (int32_t i = 0; i < SK_HINF_STATES; i++) {
        sum->at[i] += factor * x->at[i];
    }
}

/* sum += factor M x */
static void hinf_add_product(sk_hinf_vector *sum, real factor, const sk_hinf_matrix *m, const sk_hinf_vector *x)
{
    for (int32_t row = 0; row < SK_HINF_STATES; row++) {
        real product = 0;
        for (int32_t column = 0; column < SK_HINF_STATES; column++) {
            product += m->rows[row][column] * x->at[column];
        }
        sum->at[row] += factor * product;
    }
}

/* Where the monomials of each degree start, counted from the constant. */
static const int16_t hinf_first_term[] = {0, 1, 7, 28, 84, 210, 462};

/* Steps a monomial's factors, which never decrease, to the next in dictionary order. */
static inline void hinf_next_monomial(uint8_t *factors, int32_t degree)
{
    int32_t place = degree - 1;
    while (place > 0 && factors[place] == SK_HINF_STATES - 1) {
        place--;
    }
    const uint8_t raised = (uint8_t)(factors[place] + 1);
    for (; place < degree; place++) {
        factors[place] = raised;
    }
}

/* The weight of the higher orders: one near the origin and zero beyond the guard. */
static real hinf_fade(const sk_nonlinear_hinf_gains *gains, const sk_hinf_vector *x)
{
    sk_hinf_vector weighted = {{0}};
    hinf_add_product(&weighted, 1, &gains->guard, x);
    const real size = sk_dot(hinf_rate_of(x), hinf_rate_of(&weighted)) + sk_dot(hinf_mrp_of(x), hinf_mrp_of(&weighted));
    const real inside = sk_max(0, sk_min(1, (HINF_FADE_END - size) / (HINF_FADE_END - 1)));
    return inside * inside * (3 - 2 * inside);
}

static sk_vec3 hinf_feedback(const sk_nonlinear_hinf_gains *gains, const sk_hinf_vector *x)
{
    sk_vec3 torque = SK_ZERO;
    for (int32_t i = 0; i < SK_HINF_STATES; i++) {
        torque = sk_add_scaled(torque, x->at[i], gains->torque[i]);
    }
    const real weight = gains->order > 1 ? hinf_fade(gains, x) : 0;
    for (int32_t degree = 2; degree <= gains->order && weight > 0; degree++) {
        uint8_t factors[SK_HINF_MAX_ORDER] = {0};
        for (int32_t term = hinf_first_term[degree]; term < hinf_first_term[degree + 1]; term++) {
            real monomial = weight;
            for (int32_t i = 0; i < degree; i++) {
                monomial *= x->at[factors[i]];
            }
            torque = sk_add_scaled(torque, monomial, gains->torque[term - hinf_first_term[1]]);
            hinf_next_monomial(factors, degree);
        }
    }
    return torque;
}

/* sum += (the Hessian at x of one degree of the gap) v. That is the change along v of each term's gradient, which
 * is the product of the factors before each place and of those after it. */
static void hinf_add_curvature(sk_hinf_vector *sum, const real *gap, int32_t degree, const sk_hinf_vector *x,
                               const sk_hinf_vector *v)
{
    uint8_t factors[SK_HINF_MAX_ORDER + 1] = {0};
    real before[SK_HINF_MAX_ORDER + 1];
    real before_change[SK_HINF_MAX_ORDER + 1];
    for (int32_t term = hinf_first_term[degree]; term < hinf_first_term[degree + 1]; term++) {
        before[0] = gap[term - hinf_first_term[3]];
        before_change[0] = 0;
        for (int32_t i = 0; i + 1 < degree; i++) {
            before[i + 1] = before[i] * x->at[factors[i]];
            before_change[i + 1] = before_change[i] * x->at[factors[i]] + before[i] * v->at[factors[i]];
        }
        real after = 1;
        real after_change = 0;
        for (int32_t i = degree - 1; i >= 0; i--) {
            sum->at[factors[i]] += before_change[i] * after + before[i] * after_change;
            after_change = after_change * x->at[factors[i]] + after * v->at[factors[i]];
            after *= x->at[factors[i]];
        }
        hinf_next_monomial(factors, degree);
    }
}

static inline sk_vec3 hinf_shadow(sk_vec3 mrp)
{
    return sk_scale(-1 / sk_dot(mrp, mrp), mrp);
}

static void hinf_take_short_way(sk_hinf_vector *x)
{
    if (sk_dot(hinf_mrp_of(x), hinf_mrp_of(x)) > 1) {
        *x = hinf_joined(hinf_rate_of(x), hinf_shadow(hinf_mrp_of(x)));
    }
}

/* The gain holds the inverse of a matrix that turns singular away from the origin. Its series cannot. */
static void hinf_observer_gain(const sk_nonlinear_hinf_gains *gains, sk_nonlinear_hinf_state *state, real weight,
                               sk_hinf_vector *correction)
{
    const sk_hinf_vector *x = &state->estimate;
    sk_hinf_vector *terms = state->work; /* by their degree in x */
    sk_clear(terms, sizeof state->work);
    hinf_add_product(&terms[0], 1, &gains->gap_inverse, correction);
    for (int32_t degree = 1; degree < gains->order && weight > 0; degree++) {
        sk_clear(correction, sizeof *correction);
        for (int32_t lower = 0; lower < degree; lower++) {
            hinf_add_curvature(correction, gains->gap, degree - lower + 2, x, &terms[lower]);
        }
        hinf_add_product(&terms[degree], -1, &gains->gap_inverse, correction);
    }
    for (int32_t degree = 1; degree < gains->order; degree++) {
        hinf_add_scaled(&terms[0], weight, &terms[degree]);
    }
    sk_clear(correction, sizeof *correction);
    hinf_add_product(correction, 1, &gains->sample_weight, &terms[0]);
}

/* MRP axes lie half the error angle from the body's, which makes a constant gain unstable near a half turn. Beyond
 * the guard the gain therefore works in body axes. */
HINF_STAGE void hinf_correct(const sk_nonlinear_hinf_gains *gains, sk_nonlinear_hinf_state *state, sk_vec3 measured)
{
    sk_hinf_vector *x = &state->estimate;
    const bool shadow_is_nearer = 1 + 2 * sk_dot(measured, hinf_mrp_of(x)) < sk_dot(measured, measured);
    const sk_vec3 innovation = sk_sub(shadow_is_nearer ? hinf_shadow(measured) : measured, hinf_mrp_of(x));
    const real weight = hinf_fade(gains, x);
    const sk_vec3 turn = sk_scale(1 - weight, hinf_mrp_of(x));
    sk_hinf_vector correction = hinf_joined(SK_ZERO, sk_scale(SK_R(0.25), sk_from_mrp_rate(turn, innovation)));
    hinf_observer_gain(gains, state, weight, &correction);
    correction = hinf_joined(hinf_rate_of(&correction), sk_scale(4, sk_to_mrp_rate(turn, hinf_mrp_of(&correction))));
    hinf_add_scaled(x, 1, &correction);
    hinf_take_short_way(x);
}

/* Gravity gradient and gyroscopic torque. */
static sk_vec3 hinf_natural_torque(const sk_mat3 *inertia, sk_vec3 rate, sk_vec3 nadir)
{
    return sk_add_scaled(sk_cross(sk_apply(inertia, rate), rate), 3, sk_cross(nadir, sk_apply(inertia, nadir)));
}

/* From the target and the orbit as they are now, so that a new offset or an eccentric orbit needs no new table. */
HINF_STAGE void hinf_find_frame(const sk_nonlinear_hinf_gains *gains, const sk_law_input *input, hinf_frame *wanted)
{
    const sk_vec3 position = input->estimate->position;
    const real square = sk_dot(position, position);
    wanted->inertia = input->inertia;
    wanted->rate = sk_rotate(input->attitude_error, input->target_rate);
    wanted->nadir = SK_ZERO;
    if (gains->mu > 0 && square > 0) {
        const sk_vec3 nadir = sk_scale(-sk_sqrt(gains->mu / sk_sqrt(square)) / square, position);
        wanted->nadir = sk_rotate(input->attitude_error, sk_unrotate(input->estimate->attitude, nadir));
    }
    wanted->trim = sk_scale(-1, hinf_natural_torque(input->inertia, wanted->rate, wanted->nadir));
}

/* a(x) + B u, for a `torque` that includes the trim. */
static void hinf_motion(const hinf_frame *wanted, const sk_vec3 *torque, const sk_hinf_vector *x, sk_hinf_vector *slope)
{
    const sk_vec3 rate = hinf_rate_of(x);
    const sk_vec3 mrp = hinf_mrp_of(x);
    const sk_quat error = sk_from_mrp(mrp);
    const sk_vec3 frame_rate = sk_unrotate(error, wanted->rate);
    const sk_vec3 net = sk_add(
        *torque, hinf_natural_torque(wanted->inertia, sk_add(rate, frame_rate), sk_unrotate(error, wanted->nadir)));
    const sk_mat3 inverse = sk_inverse_transposed(wanted->inertia);
    *slope = hinf_joined(sk_add(sk_apply(&inverse, net), sk_cross(rate, frame_rate)), sk_to_mrp_rate(mrp, rate));
}

/* One Runge-Kutta step. */
HINF_STAGE void hinf_predict(const hinf_frame *wanted, sk_vec3 torque, real period, sk_nonlinear_hinf_state *state)
{
    sk_hinf_vector *start = &state->work[0];
    sk_hinf_vector *probe = &state->work[1];
    sk_hinf_vector *slope = &state->work[2];
    *start = state->estimate;
    *probe = state->estimate;
    for (int32_t stage = 0; stage < 4; stage++) {
        hinf_motion(wanted, &torque, probe, slope);
        hinf_add_scaled(&state->estimate, stage == 0 || stage == 3 ? period / 6 : period / 3, slope);
        *probe = *start;
        hinf_add_scaled(probe, stage == 2 ? period : period / 2, slope);
    }
    hinf_take_short_way(&state->estimate);
}

/* Makes the spacecraft the design model: no stored momentum, and a target that turns steadily. */
static sk_vec3 hinf_feedforward(const hinf_frame *wanted, const sk_law_input *input, sk_vec3 rate_error)
{
    const sk_vec3 wheels = sk_cross(sk_add(rate_error, input->target_rate), input->estimate->wheel_momentum);
    return sk_add(sk_add(wanted->trim, wheels), sk_apply(input->inertia, input->target_acceleration));
}

bool sk_nonlinear_hinf_valid(const sk_nonlinear_hinf_gains *gains)
{
    return sk_within(gains->order, 1, SK_HINF_MAX_ORDER) && gains->sample_ticks >= 0;
}

void sk_nonlinear_hinf_step(const sk_nonlinear_hinf_gains *gains, sk_nonlinear_hinf_state *state,
                            const sk_law_input *input, sk_demand *demand)
{
    const sk_vec3 measured = sk_mrp(input->attitude_error);
    sk_hinf_vector *x = &state->estimate;
    hinf_frame wanted;
    hinf_find_frame(gains, input, &wanted);

    bool sampled = true;
    if (gains->sample_ticks == 0) {
        *x = hinf_joined(input->rate_error, measured);
    } else if (input->first) {
        *x = hinf_joined(SK_ZERO, gains->starts_at_zero != 0 ? SK_ZERO : measured);
    } else {
        /* What the actuators gave, not what was asked: saturation then cannot mislead the observer. */
        const sk_vec3 given = sk_sub(input->applied_torque, state->feedforward);
        hinf_predict(&wanted, sk_add_scaled(wanted.trim, gains->control_share, given), input->period, state);
        /* An overdue sample is replaced by the attitude that the gyro has carried along. */
        sampled = ++state->ticks_since_sample >= gains->sample_ticks || input->attitude_fresh;
        if (sampled) {
            hinf_correct(gains, state, measured);
        }
    }
    /* Held between samples, so that the loop has one rate and is the one that was certified. */
    if (sampled) {
        state->ticks_since_sample = 0;
        state->feedforward = hinf_feedforward(&wanted, input, hinf_rate_of(x));
        state->feedback = hinf_feedback(gains, x);
    }
    demand->torque = sk_add(state->feedforward, state->feedback);
}
