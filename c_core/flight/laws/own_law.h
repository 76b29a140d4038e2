/* All that the user's own law needs: the declaration of sk_user_step, the algebra and the feedforward. */
#ifndef SK_OWN_LAW_H
#define SK_OWN_LAW_H

#include "feedforward.h"
#include "registry.h"

#endif
