/* Runs the self-test where there is a console. On a bare board, call sk_self_test from your own start-up code. */
#include <stdio.h>

#include "../slewkit.h"

static sk_table table;
static sk_state state;

int main(void)
{
    const sk_test_result result = sk_self_test(sk_gain_table, sk_gain_table_size, &table, &state);
    switch (result.outcome) {
    case SK_TEST_PASSED:
        printf("Self-test passed: %d steps gave the recorded bits.\n", (int)result.steps);
        return 0;
    case SK_TEST_TABLE_REFUSED:
        puts("Self-test FAILED: the gain table is damaged, or is for another precision or other laws.");
        break;
    case SK_TEST_OTHER_TABLE:
        puts("Self-test FAILED: the gain table is not the one that was exported.");
        break;
    case SK_TEST_MODE_REFUSED:
        printf("Self-test FAILED: the telecommand for mode %d was refused.\n", (int)result.mode);
        break;
    default:
        printf("Self-test FAILED: the commands differ after %d steps, in mode %d. Either the gains or the sources have "
               "changed, or the compiler fuses or reorders arithmetic: use -ffp-contract=off.\n",
               (int)result.steps, (int)state.status.mode);
    }
    return 1;
}
