//% if adapts
//% if window
//% include "forgetting.c"

//% endif
//% if outliers
//% include "outliers.c"

//% endif
/* Recursive least squares: R = lambda R + w phi phi' + resetting, and theta += w z (R^-1 phi)'.
 * It uses the regressor phi up. */
static void learn(controller_state *s, real *regressor, real weight)
{
    real lambda = s->forgetting;
    if (lambda < 1) {
        /* Forgetting stops where a direction's information would drown in rounding. */
        for (int i = 0; i < REGRESSORS; i++) {
            int place = row_start(i, REGRESSORS);
            real kept = s->information[place];
            real least = RELATIVE_FLOOR * (regressor[i] * regressor[i]);
            least += ABSOLUTE_FLOOR * FIRST_INFORMATION[place];
            s->information[place] = larger(lambda * kept, smaller(least, kept));
        }
//% if resetting == "exponential"
        for (int j = 0; j < REGRESSORS; j++) {
            real row[REGRESSORS];
            real resting = unpack({{ resting }}, REGRESSORS, j, row);
            absorb(s->information, REGRESSORS, row, (1 - lambda) * resting);
        }
//% elif resetting == "cyclic"
        real row[REGRESSORS];
        real resting = unpack({{ resting }}, REGRESSORS, s->cycle, row);
        real share = (1 - pow(lambda, REGRESSORS)) / pow(lambda, (real)(REGRESSORS - s->cycle - 1));
        absorb(s->information, REGRESSORS, row, smaller(share, LARGEST_SHARE) * resting);
//% endif
    }
    s->cycle = (s->cycle + 1) % REGRESSORS;
    real *gain = regressor;
    absorb(s->information, REGRESSORS, gain, weight);
    for (int i = REGRESSORS - 1; i >= 0; i--) { /* back substitution with U */
        const real *row = s->information + row_start(i, REGRESSORS) - i;
        for (int j = i + 1; j < REGRESSORS; j++)
            gain[i] -= row[j] * gain[j];
        for (int output = 0; output < OUTPUTS; output++)
            s->model[output][i] += s->error[output] * gain[i];
    }
}

//% endif
/* The next sample of a channel, passed through the noise model's D/T. */
static real prefilter(real *lags, real sample)
{
    real value = sample{{ " - lags[0]" if incremental }};
    lags[0] = sample;
//% if filters
    for (int i = 1; i < FILTER_TERMS; i++)
        lags[i] = value += FILTER_POLE * lags[i];
//% endif
    return value;
}

/* The sample that prefilter would turn into `value`. */
static real unfiltered(const real *lags, real value)
{
    for (int i = 1; i < FILTER_TERMS; i++)
        value -= FILTER_POLE * lags[i];
    return value{{ " + lags[0]" if incremental }};
}

/* Learns from the newest row of the history. A missing output is replaced by its prediction, and
 * nothing is learned until that has left the regressor. */
static void identify(controller_state *s)
{
    real regressor[REGRESSORS] = {0}, *newest = s->history[0];
    memmove(s->filtered + 1, s->filtered, sizeof s->filtered - sizeof s->filtered[0]);
    for (int i = OUTPUTS; i < CHANNELS; i++)
        s->filtered[0][i] = prefilter(s->lags[i], newest[i]);
    for (int lag = 1; lag <= ORDER; lag++)
        for (int i = 0; i < OUTPUTS; i++)
            regressor[output_column(lag, i)] = s->filtered[lag][i];
    for (int lag = {{ 0 if feedthrough else 1 }}; lag <= ORDER; lag++)
        for (int a = 0; a < INPUTS; a++)
            regressor[input_column(lag, a)] = s->filtered[lag][OUTPUTS + a];
    for (int i = 0; i < OUTPUTS; i++) {
        real predicted = dot(s->model[i], regressor, REGRESSORS);
        if (isnan(newest[i])) {
            newest[i] = unfiltered(s->lags[i], predicted);
            s->spoiled = ORDER + {{ 2 if incremental else 1 }};
        }
        s->filtered[0][i] = prefilter(s->lags[i], newest[i]);
        s->error[i] = s->filtered[0][i] - predicted;
//% if window
        real size = fabs(s->filtered[0][i]) + AMPLIFICATION * fabs(newest[i]);
        for (int j = 0; j < REGRESSORS; j++)
            size += fabs(s->model[i][j] * regressor[j]);
        s->sizes[i] = larger(s->sizes[i], size);
//% endif
    }
    s->forgetting = 1;
    if (s->spoiled) {
        s->spoiled--;
        return;
    }
//% if adapts
    real huber = {{ "trust(s)" if outliers else 1 }};
    s->forgetting = {{ "forgetting_factor(s, huber)" if window else "FORGETTING_FACTOR" }};
//% if dead_zone
    real largest = 0;
    for (int j = ORDER * OUTPUTS; j < REGRESSORS; j++)
        largest = larger(largest, fabs(regressor[j]));
    if (largest <= DEAD_ZONE) { /* only noise is moving the control */
        s->forgetting = 1;
        s->cycle = (s->cycle + 1) % REGRESSORS;
        return;
    }
//% endif
    learn(s, regressor, huber * huber);
//% endif
}
//% if incremental or filters

/* The model's error in one output, on the rows of a history that start at `rows`. */
static real residual(const controller_state *s, real (*rows)[CHANNELS], int output)
{
    real total = rows[0][output];
    for (int lag = 1; lag <= ORDER; lag++)
        total -= dot(s->model[output] + output_column(lag, 0), rows[lag], OUTPUTS);
    for (int lag = 0; lag <= ORDER; lag++)
        total -= dot(s->model[output] + input_column(lag, 0), rows[lag] + OUTPUTS, INPUTS);
    return total;
}

/* Continues the drift d by D d = T e, with no further noise e. `drift` comes as zeros. */
static void forecast(controller_state *s, real drift[FILTER_TERMS][OUTPUTS])
{
    for (int i = 0; i < OUTPUTS; i++) {
//% if filters
        for (int lag = 0; lag < FILTER_TERMS - 1; lag++) {
            real innovation = residual(s, s->filtered + lag, i);
            for (int ahead = 0; 1 + ahead + lag < FILTER_TERMS; ahead++)
                drift[ahead][i] += FILTER_POLYNOMIAL[1 + ahead + lag] * innovation;
        }
//% endif
//% if incremental
        real total = residual(s, s->history, i);
        for (int ahead = 0; ahead < FILTER_TERMS; ahead++)
            drift[ahead][i] = total += drift[ahead][i];
//% endif
    }
}
//% endif
