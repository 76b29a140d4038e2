/* Apart from user.c, so that the user's file needs only a step. */
#include "own_law.h"

bool sk_user_valid(const sk_user_gains *gains)
{
    return sk_within(gains->count, 0, SK_USER_PARAMETERS);
}
