/* The place of a law of the user's own, whose file stands in for user.c. */
#ifndef SK_USER_H
#define SK_USER_H

#include "law.h"

enum { SK_USER_PARAMETERS = 128, SK_USER_REALS = 64, SK_USER_INTEGERS = 8 };

typedef struct {
    int32_t count;                       /* of the parameters given */
    int32_t demands;                     /* a bit for each member of sk_demand that the mode serves, in their order */
    real parameters[SK_USER_PARAMETERS]; /* in the law's own units; zero beyond `count` */
} sk_user_gains;
#define SK_FIRST_REAL_user parameters

typedef struct {
    int32_t integers[SK_USER_INTEGERS];
    real reals[SK_USER_REALS];
} sk_user_state;

#endif
