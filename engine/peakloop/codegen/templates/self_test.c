//% include "banner.txt"
 *
 * Replays steps that Peakloop's own controller took, and compares. Run it on the target too:
 *
 *   cc -std=c99 -O2 controller.c self_test.c -lm -o self_test && ./self_test
 */
#include "controller.h"

#include <math.h>
#include <stdio.h>

typedef {{ real }} real;

/* In parts per billion of each signal's largest size. */
#define TOLERANCE {{ tolerance }}L

{{ constants }}

/* The largest error so far, as a share of its signal's size. NaN counts as the whole. */
static double compare(double worst, const real *got, const real *expected, const real *size,
                      int count)
{
    for (int i = 0; i < count; i++) {
        double error = fabs((double)((got[i] - expected[i]) / size[i]));
        if (!(error <= worst))
            worst = error < 1 ? error : 1;
    }
    return worst;
}

int main(void)
{
    static controller_state state;
    real u[CONTROLLER_INPUTS];
    long steps = (long)(sizeof MEASURED / sizeof MEASURED[0]), worst_step = 0, fallbacks = 0;
    controller_init(&state, u);
    double worst = compare(0, u, FIRST_CONTROL, CONTROL_SIZE, CONTROLLER_INPUTS);
    for (long k = 0; k < steps; k++) {
        double before = worst;
        for (int i = 0; i < CONTROLLER_INPUTS; i++)
            u[i] = APPLIED[k][i];
//% if previews
        int status = controller_step_preview(&state, MEASURED[k], GIVEN + k * CONTROLLER_COMMANDS, u);
//% else
        int status = controller_step(&state, MEASURED[k], GIVEN + k{{ " * CONTROLLER_COMMANDS" if not searches }}, u);
//% endif
        if (status < 0) {
            printf("FAILED: step %ld returned %d.\n", k, status);
            return 1;
        }
        fallbacks += status == CONTROLLER_FALLBACK;
        worst = compare(worst, u, CONTROL[k], CONTROL_SIZE, CONTROLLER_INPUTS);
//% if searches
        worst = compare(worst, state.command, COMMAND[k], COMMAND_SIZE, CONTROLLER_COMMANDS);
//% endif
        if (worst > before)
            worst_step = k;
    }
    /* As whole numbers, since a small printf has no others. */
    long error = (long)ceil(worst * 1e9);
    printf("%s: %ld steps, %ld fallbacks. The largest error is %ld parts per billion, at step %ld; "
           "%ld are allowed.\n", error <= TOLERANCE ? "Passed" : "FAILED", steps, fallbacks, error,
           worst_step, TOLERANCE);
//% if single
    if (error > TOLERANCE)
        puts("Float is not good enough for this design. Export it in double.");
//% endif
    return error > TOLERANCE;
}
