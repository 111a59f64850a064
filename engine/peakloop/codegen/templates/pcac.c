/* The model is y_k = sum -F_lag y_{k-lag} + sum G_lag u_{k-lag}. These are their columns in
 * theta. */
static int output_column(int lag, int output) { return (lag - 1) * OUTPUTS + output; }

static int input_column(int lag, int input) { return ORDER * OUTPUTS + lag * INPUTS + input; }

static real scaled_command(const real *command, int i)
{
    return (command[i] - COMMAND_ORIGIN[i]) / COMMAND_SCALE[i];
}

//% include "triangle.c"

//% include "estimator.c"

//% if sums
//% include "summed_error.c"

//% endif
//% include "predictor.c"

//% include "riccati.c"

//% include "active_set.c"

/* Predictive cost adaptive control: scale the measurements, identify, plan, and take the first
 * move. The first stage aims at `commands`, and each later one at those `stride` further on. */
static int follow(controller_state *s, const real *y, const real *u, const real *commands,
                  int stride)
{
    memmove(s->history + 1, s->history, sizeof s->history - sizeof s->history[0]);
    for (int i = 0; i < OUTPUTS; i++)
        s->history[0][i] = (y[i] - Y_ORIGIN[i]) / Y_SCALE[i];
    for (int a = 0; a < INPUTS; a++)
        s->history[0][OUTPUTS + a] = (u[a] - U_ORIGIN[a]) / U_SCALE[a];
//% if incremental
    if (s->forgetting == 0) {
        /* Increments count from the first whole sample, as if the plant had rested there. */
        if (!is_sound(y, OUTPUTS)) {
            for (int a = 0; a < INPUTS; a++)
                actuate(s, a, u[a], u[a], 0);
            return CONTROLLER_OK;
        }
        for (int i = 0; i < CHANNELS; i++) {
            s->lags[i][0] = s->history[0][i];
            for (int lag = 1; lag <= ORDER; lag++)
                s->history[lag][i] = s->history[0][i];
        }
    }
//% endif
    identify(s);
    for (int i = 0; i < OUTPUTS; i++)
        if (!is_sound(s->model[i], REGRESSORS) || !is_sound(s->error + i, 1))
            return CONTROLLER_DIVERGED;
//% if sums
    add_error(s, u);
//% endif
    problem p = {.commands = commands, .stride = stride};
    pose(s, &p);
    int solved = optimize(s, &p);
    for (int a = 0; a < INPUTS; a++)
        actuate(s, a, u[a], U_ORIGIN[a] + U_SCALE[a] * s->target[0][a], first_side(s, &p, a));
    return solved ? CONTROLLER_OK : CONTROLLER_FALLBACK;
}
