/* Steps a generated controller on rows of doubles from stdin, and writes its signals to stdout. */
#include "controller.h"

#include <stdio.h>
#include <string.h>

#ifdef CONTROLLER_PREVIEW
#define STEP controller_step_preview
#define GIVEN ((1 + CONTROLLER_PREVIEW) * CONTROLLER_COMMANDS)
#else
#define STEP controller_step
#define GIVEN (SEARCHES ? 1 : CONTROLLER_COMMANDS)
#endif
#define READ(name) (fread(&name, sizeof name, 1, stdin) == 1)
#define WRITE(name) fwrite(&name, sizeof name, 1, stdout)

int main(void)
{
    static controller_state s;
    double held, limits[CONTROLLER_INPUTS][4], y[CONTROLLER_OUTPUTS], given[GIVEN];
    double u[CONTROLLER_INPUTS];
    memset(&s, 0xff, sizeof s);
    controller_init(&s, u);
    while (READ(held) && READ(limits) && READ(y) && READ(given) && READ(u)) {
        for (int i = 0; i < CONTROLLER_INPUTS; i++)
            if (memcmp(limits[i], s.limits[i], sizeof limits[i]))
                controller_set_limits(&s, i, limits[i][0], limits[i][1], limits[i][2], limits[i][3]);
#if SEARCHES
        controller_hold_search(&s, held != 0);
#endif
        double status = STEP(&s, y, given, u);
        WRITE(status);
        WRITE(u);
        WRITE(s.command);
#if SEARCHES
        WRITE(s.estimate);
        WRITE(s.gradient);
        WRITE(s.amplitude);
#endif
#if PREDICTS
        WRITE(s.forgetting);
        WRITE(s.model);
#endif
    }
    return 0;
}
