//% include "banner.txt"
 *
 * Call controller_init once. Then, every CONTROLLER_SAMPLE_TIME seconds: apply u, measure y, and
 * call controller_step. The u that it gives is for the next sample.
 *
//% for line in channels
 *   {{ line }}
//% endfor
 *
 * Memory: {{ state_bytes }} bytes for controller_state, and under {{ stack_bytes }} bytes of stack beside libm's.
 * The tables are const. There is no heap and no global state. Do not compile with -ffast-math,
 * which removes the tests for NaN.
 *
 * This is no safety function, and neither stability nor a deadline is promised.
 */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#ifdef __cplusplus
extern "C" {
#endif

#define CONTROLLER_SAMPLE_TIME {{ sample_time }}
#define CONTROLLER_STATE_BYTES {{ state_bytes }}
//% for name, size in sizes.items()
#define CONTROLLER_{{ name }} {{ size }}
//% endfor
//% if iterations

/* The most plans that MPC solves in a step, and two without limits. Most steps take one. */
#ifndef CONTROLLER_MOST_ITERATIONS
#define CONTROLLER_MOST_ITERATIONS {{ iterations }}
#endif
//% endif

/* What controller_step returns. After a negative result, u is as it came. */
enum {
    CONTROLLER_OK = 0,
    CONTROLLER_FALLBACK = 1,   /* no optimum was found: u is the plan without limits, cut to them */
    CONTROLLER_BAD_INPUT = -1, /* an infinite value, or NaN in u or a command. Nothing has changed */
    CONTROLLER_DIVERGED = -2   /* the model or the search is not finite. Call controller_init */
};

/* Plain data: a copy continues exactly as the original. Read any field, and write none. */
typedef struct {
//% include "state.h"
} controller_state;

/* Writes the first control. */
void controller_init(controller_state *s, {{ real }} *u);

/* `given` is {{ "the one measured cost" if searches else "the command" }}. NaN marks a missing {{ "cost or " if searches }}output.
 * `u` comes holding the control that really acts now, and receives the next.
//% if previews
 *
 * THIS DESIGN USES PREVIEW. controller_step holds the command over the horizon, as Python's
 * step(y, command=r) does. To act as the simulation did, call controller_step_preview instead.
//% endif
 */
int controller_step(controller_state *s, const {{ real }} *y, const {{ real }} *given, {{ real }} *u);
//% if previews

/* Likewise, but `commands` has 1 + CONTROLLER_PREVIEW rows of CONTROLLER_COMMANDS values: the
 * command for this sample, and then for each coming one. */
int controller_step_preview(controller_state *s, const {{ real }} *y, const {{ real }} *commands, {{ real }} *u);
//% endif
//% if searches

/* While held, the command rests at the search's estimate, with no dither. */
void controller_hold_search(controller_state *s, int held);
//% endif

/* New limits on one input, counted from 0, and on its change in a step. Use INFINITY for none. */
int controller_set_limits(controller_state *s, int input, {{ real }} u_min, {{ real }} u_max,
                          {{ real }} du_min, {{ real }} du_max);

#ifdef __cplusplus
}
#endif

#endif
