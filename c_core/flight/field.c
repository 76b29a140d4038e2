/* Cunningham's recursion for solid harmonics. It is Cartesian, so the poles are ordinary points. */
#include "field.h"

#include "algebra.h"

typedef struct {
    real cosine, sine;
} harmonic;

static harmonic term_of(const sk_field_settings *model, int32_t degree, int32_t order)
{
    if (order < 0 || order > degree) {
        return (harmonic){0, 0};
    }
    const real *term = model->terms[degree * (degree + 1) / 2 + order];
    return (harmonic){term[0], order == 0 ? 0 : term[1]};
}

/* The harmonic of degree n + 1 and order m is in the gradient of three terms of degree n. */
static sk_vec3 field_through(const sk_field_settings *model, int32_t n, int32_t m, harmonic solid)
{
    const harmonic lower = term_of(model, n, m - 1);
    const harmonic same = term_of(model, n, m);
    const harmonic higher = term_of(model, n, m + 1);
    const real lower_weight = m == 1 ? SK_R(1) : SK_R(0.5);
    const real higher_weight = (real)((n - m + 1) * (n - m)) / 2;
    const harmonic sum = {lower_weight * lower.cosine + higher_weight * higher.cosine,
                          lower_weight * lower.sine + higher_weight * higher.sine};
    const harmonic difference = {lower_weight * lower.cosine - higher_weight * higher.cosine,
                                 lower_weight * lower.sine - higher_weight * higher.sine};
    return (sk_vec3){difference.cosine * solid.cosine + difference.sine * solid.sine,
                     sum.cosine * solid.sine - sum.sine * solid.cosine,
                     (real)(n - m + 1) * (same.cosine * solid.cosine + same.sine * solid.sine)};
}

sk_vec3 sk_earth_field(const sk_field_settings *model, sk_vec3 position)
{
    const sk_vec3 scaled = sk_scale(model->radius / sk_dot(position, position), position);
    const real ratio_squared = sk_dot(scaled, scaled);
    harmonic sectoral = {sk_sqrt(ratio_squared), 0};
    sk_vec3 field = SK_ZERO;
    for (int32_t m = 0; m <= model->degree + 1; m++) {
        harmonic solid = sectoral;
        harmonic previous = {0, 0};
        for (int32_t n = m; n <= model->degree + 1; n++) {
            if (n > 1) {
                field = sk_add(field, field_through(model, n - 1, m, solid));
            }
            const real inverse = 1 / (real)(n + 1 - m);
            const real rising = (real)(2 * n + 1) * inverse * scaled.z;
            const real falling = (real)(n + m) * inverse * ratio_squared;
            const harmonic next = {rising * solid.cosine - falling * previous.cosine,
                                   rising * solid.sine - falling * previous.sine};
            previous = solid;
            solid = next;
        }
        sectoral = (harmonic){(real)(2 * m + 1) * (scaled.x * sectoral.cosine - scaled.y * sectoral.sine),
                              (real)(2 * m + 1) * (scaled.x * sectoral.sine + scaled.y * sectoral.cosine)};
    }
    return field;
}
