/* On the host the user's law is a library of its own, so the flight code is not compiled again for it. */
#ifndef SK_HOSTED_LAW_H
#define SK_HOSTED_LAW_H

/* From now on this thread's flight steps call that sk_user_step, or none if it is null. */
void sk_use_own_law(void *step);

#endif
