//% include "banner.txt"
 *
 * controller.h says how to call it. Peakloop's manual has the equations, under "The method".
 */
#include "controller.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef {{ real }} real;

/* These fail to compile if the header understates the memory, or if the type lacks digits. */
typedef char state_fits[sizeof(controller_state) <= CONTROLLER_STATE_BYTES ? 1 : -1];
typedef char has_digits[{{ "FLT_MANT_DIG >= 24" if single else "DBL_MANT_DIG >= 53" }} ? 1 : -1];

enum {
//% for name in sizes
    {{ name }} = CONTROLLER_{{ name }}{{ "," if not loop.last }}
//% endfor
};

{{ constants }}

static real larger(real a, real b) { return b > a ? b : a; }

static real smaller(real a, real b) { return b < a ? b : a; }

/* NaN stays NaN. */
static real clip(real value, real low, real high) { return smaller(larger(value, low), high); }

/* False if any value is NaN, or too large to be a signal. */
static int is_sound(const real *values, int count)
{
    for (int i = 0; i < count; i++)
        if (!(fabs(values[i]) <= LARGEST))
            return 0;
    return 1;
}
//% if kind != "direct"

static real dot(const real *a, const real *b, int count)
{
    real total = 0;
    for (int i = 0; i < count; i++)
        total += a[i] * b[i];
    return total;
}
//% endif

/* Asks for `wanted`, cut to the limits on the change from `last` and then to those on u. A `side`
 * of -1 or 1 asks for exactly the lower or the upper limit. If `wanted` is not finite, u holds. */
static void actuate(controller_state *s, int input, real last, real wanted, int side)
{
    const real *limits = s->limits[input];
    real low = last + limits[2];
    real high = last + limits[3];
    /* Rounding may have carried a sum past its limit. */
    if (low - last < limits[2])
        low = nextafter(low, last);
    if (high - last > limits[3])
        high = nextafter(high, last);
    low = clip(low, limits[0], limits[1]);
    high = clip(high, limits[0], limits[1]);
    if (side)
        wanted = side < 0 ? low : high;
    if (!isfinite(wanted))
        wanted = last;
    s->control[input] = clip(wanted, low, high);
    s->limited[input] = wanted <= low || wanted >= high;
}

//% if searches
//% include "search.c"

//% endif
//% include kind ~ ".c"

void controller_init(controller_state *s, real *u)
{
    memset(s, 0, sizeof *s);
    memcpy(s->limits, FIRST_LIMITS, sizeof s->limits);
    memcpy(s->control, U_ORIGIN, sizeof s->control);
//% if searches
    memcpy(s->estimate, FIRST_ESTIMATE, sizeof s->estimate);
    memcpy(s->amplitude, FIRST_AMPLITUDE, sizeof s->amplitude);
    memcpy(s->gain, FIRST_GAIN, sizeof s->gain);
//% endif
//% if kind == "pid"
    for (int i = 0; i < INPUTS; i++)
        s->last_output[i] = NAN;
//% elif kind == "pcac"
    memcpy(s->model, FIRST_MODEL, sizeof s->model);
//% if adapts
    memcpy(s->information, FIRST_INFORMATION, sizeof s->information);
//% endif
//% endif
    memcpy(u, s->control, sizeof s->control);
}

//% if previews
/* `given` has a row for this sample, and `coming` more. */
static int step(controller_state *s, const real *y, const real *given, int coming, real *u)
//% else
int controller_step(controller_state *s, const real *y, const real *given, real *u)
//% endif
{
    if (s->diverged)
        return CONTROLLER_DIVERGED;
    for (int i = 0; i < OUTPUTS; i++)
        if (fabs(y[i]) > LARGEST)
            return CONTROLLER_BAD_INPUT;
//% if searches
    if (fabs(*given) > LARGEST || !is_sound(u, INPUTS))
        return CONTROLLER_BAD_INPUT;
    seek(s, *given{{ (", u" if kind == "direct" else ", y") if correlates }});
//% else
    if (!is_sound(given, {{ "(1 + coming) * " if previews }}COMMANDS) || !is_sound(u, INPUTS))
        return CONTROLLER_BAD_INPUT;
    memcpy(s->command, given, sizeof s->command);
//% endif
//% if previews
    int status = follow(s, y, u, coming ? given + COMMANDS : given, coming ? COMMANDS : 0);
//% elif kind == "pcac"
    int status = follow(s, y, u, s->command, 0);
//% else
    int status = follow(s, {{ "y, " if kind == "pid" }}u);
//% endif
    s->diverged = status == CONTROLLER_DIVERGED || !is_sound(s->command, COMMANDS);
    if (s->diverged)
        return CONTROLLER_DIVERGED;
    memcpy(u, s->control, sizeof s->control);
    return status;
}
//% if previews

int controller_step(controller_state *s, const real *y, const real *given, real *u)
{
    return step(s, y, given, 0, u);
}

int controller_step_preview(controller_state *s, const real *y, const real *commands, real *u)
{
    return step(s, y, commands, PREVIEW, u);
}
//% endif
//% if searches

void controller_hold_search(controller_state *s, int held) { s->held = held; }
//% endif

int controller_set_limits(controller_state *s, int input, real u_min, real u_max,
                          real du_min, real du_max)
{
    int has_room = u_min <= u_max && u_min <= LARGEST && u_max >= -LARGEST;
    if (input < 0 || input >= INPUTS || !(has_room && du_min <= 0 && du_max >= 0))
        return CONTROLLER_BAD_INPUT;
    s->limits[input][0] = u_min;
    s->limits[input][1] = u_max;
    s->limits[input][2] = du_min;
    s->limits[input][3] = du_max;
//% if kind == "pcac"
    memset(s->active, 0, sizeof s->active);
//% endif
    return CONTROLLER_OK;
}
