/* A stage of the horizon is the vector [u, x, u before, summed error, 1], where x is the model's
 * state in observer form: y = x[:OUTPUTS] + G0 u. These are where its parts start. */
enum {
    STATE = INPUTS,
    BEFORE = STATE + ORDER * OUTPUTS,
    SUMMED = BEFORE + INPUTS,
    ONE = SUMMED{{ " + COMMANDS" if sums }},
    WIDTH = ONE + 1
};

/* A stage's limits are on u, then on its change, then on the outputs. */
enum { RATE = INPUTS, SOFT = 2 * INPUTS };

/* One step's planning problem, in scaled distances from the operating point. */
typedef struct {
    real start[WIDTH];                 /* the first stage, but for its u */
    real drift[FILTER_TERMS][OUTPUTS]; /* adds to each stage's outputs. The last row holds */
    real low[LIMITS], high[LIMITS];
//% if ridge
    real ridge[INPUTS];                /* a slight move weight, which picks the calmest optimum */
//% endif
    real compliance[INPUTS];           /* how far an active limit gives for a unit of pull */
    const real *commands;              /* of the first stage, in the user's units */
    int stride;                        /* from one stage's commands to the next's */
} problem;

static real stage_command(const problem *p, int stage, int i)
{
    return scaled_command(p->commands + stage * p->stride, i);
}

static const real *next_drift(const problem *p, int stage)
{
    return p->drift[stage + 1 < FILTER_TERMS ? stage + 1 : FILTER_TERMS - 1];
}

/* Sets the first stage from the history, and the limits. */
static void pose(controller_state *s, problem *p)
{
//% if incremental or filters
    forecast(s, p->drift);
//% endif
    for (int i = 0; i < OUTPUTS; i++) {
        for (int block = 0; block < ORDER; block++)
            for (int lag = block + 1; lag <= ORDER; lag++) {
                const real *past = s->history[lag - block - 1];
                real *entry = p->start + STATE + block * OUTPUTS + i;
                *entry += dot(s->model[i] + output_column(lag, 0), past, OUTPUTS);
                *entry += dot(s->model[i] + input_column(lag, 0), past + OUTPUTS, INPUTS);
            }
        p->start[STATE + i] += p->drift[0][i];
    }
//% if sums
    memcpy(p->start + SUMMED, s->summed_error, sizeof s->summed_error);
//% endif
    p->start[ONE] = 1;
    for (int a = 0; a < INPUTS; a++) {
        p->start[BEFORE + a] = s->history[0][OUTPUTS + a];
        p->low[a] = (s->limits[a][0] - U_ORIGIN[a]) / U_SCALE[a];
        p->high[a] = (s->limits[a][1] - U_ORIGIN[a]) / U_SCALE[a];
        p->low[RATE + a] = s->limits[a][2] / U_SCALE[a];
        p->high[RATE + a] = s->limits[a][3] / U_SCALE[a];
//% if ridge
        p->ridge[a] = LEAST_RIDGE;
        for (int i = 0; i < OUTPUTS; i++)
            for (int lag = 0; lag <= ORDER; lag++) {
                real gain = s->model[i][input_column(lag, a)];
                p->ridge[a] += RIDGE * gain * gain;
            }
//% endif
    }
//% if softs
    for (int row = SOFT; row < LIMITS; row++)
        p->low[row] = -INFINITY;
//% endif
}

/* Adds factor (weights . y) to a linear form in a stage's entries. */
static void add_outputs(const controller_state *s, real *form, real factor, const real *weights)
{
    for (int j = 0; j < OUTPUTS; j++) {
        form[STATE + j] += factor * weights[j];
        for (int a = 0; a < INPUTS; a++)
            form[a] += factor * weights[j] * s->model[j][input_column(0, a)];
    }
}

/* Adds factor times one tracking error. */
static void add_tracking(const controller_state *s, const problem *p, int stage, real *form,
                         real factor, int i)
{
    add_outputs(s, form, factor, TRACKED[i]);
    form[ONE] -= factor * stage_command(p, stage, i);
}

/* Writes a linear form in the next stage's entries as one in this stage's. */
static void pull_back(const controller_state *s, const problem *p, int stage, const real *next,
                      real *form)
{
    memset(form, 0, WIDTH * sizeof *form);
    for (int entry = 0; entry < ORDER * OUTPUTS; entry++) {
        real factor = next[STATE + entry];
        int lag = entry / OUTPUTS + 1, i = entry % OUTPUTS;
        if (factor == 0)
            continue;
        add_outputs(s, form, factor, s->model[i] + output_column(lag, 0));
        for (int a = 0; a < INPUTS; a++)
            form[a] += factor * s->model[i][input_column(lag, a)];
        if (lag < ORDER)
            form[STATE + OUTPUTS + entry] += factor;
    }
    for (int a = 0; a < INPUTS; a++)
        form[a] += next[BEFORE + a];
//% if sums
    for (int i = 0; i < COMMANDS; i++) {
        form[SUMMED + i] = next[SUMMED + i];
        add_tracking(s, p, stage, form, next[SUMMED + i], i);
    }
//% endif
    form[ONE] += next[ONE] + dot(next + STATE, next_drift(p, stage), OUTPUTS);
}

/* Writes a stage's outputs, and turns it into the next stage, but for that one's u. */
static void advance(const controller_state *s, const problem *p, int stage, real *now, real *y)
{
    for (int i = 0; i < OUTPUTS; i++)
        y[i] = now[STATE + i] + dot(s->model[i] + input_column(0, 0), now, INPUTS);
    for (int entry = 0; entry < ORDER * OUTPUTS; entry++) {
        int lag = entry / OUTPUTS + 1, i = entry % OUTPUTS;
        real value = lag < ORDER ? now[STATE + OUTPUTS + entry] : 0;
        value += dot(s->model[i] + output_column(lag, 0), y, OUTPUTS);
        value += dot(s->model[i] + input_column(lag, 0), now, INPUTS);
        now[STATE + entry] = lag == 1 ? value + next_drift(p, stage)[i] : value;
    }
    for (int a = 0; a < INPUTS; a++)
        now[BEFORE + a] = now[a];
//% if sums
    for (int i = 0; i < COMMANDS; i++)
        now[SUMMED + i] += dot(TRACKED[i], y, OUTPUTS) - stage_command(p, stage, i);
//% endif
}
