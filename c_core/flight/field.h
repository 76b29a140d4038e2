#ifndef SK_FIELD_H
#define SK_FIELD_H

#include "table.h"

/* [T] The main field at a position [m], both in Earth-fixed axes. */
sk_vec3 sk_earth_field(const sk_field_settings *model, sk_vec3 position);

#endif
