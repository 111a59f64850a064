/* The share of a command's control that comes from the blocked inputs, by the model's gains. */
static real leaning(const controller_state *s, int command, const int *blocked)
{
    real total = SMALLEST, part = 0;
    for (int a = 0; a < INPUTS; a++) {
        real gain = 0;
        for (int j = 0; j < OUTPUTS; j++)
            for (int lag = 0; lag <= ORDER; lag++)
                gain += TRACKED[command][j] * s->model[j][input_column(lag, a)];
        total += fabs(gain);
        part += blocked[a] ? fabs(gain) : 0;
    }
    return part / total;
}

/* Adds this step's tracking error to its sum. An input is blocked if it is overridden{{ " or limited" if anti_windup }}.
 * As many sums then stop growing as there are inputs too few: those that lean most on these. */
static void add_error(controller_state *s, const real *u)
{
    int blocked[INPUTS], unblocked = 0;
    real leanings[COMMANDS];
    for (int a = 0; a < INPUTS; a++) {
        s->reach[a] = larger(s->reach[a], fabs(s->control[a] - U_ORIGIN[a]));
        real rounding = LEAST_OVERRIDE * s->reach[a] + ROUNDING * fabs(u[a]);
        blocked[a] = fabs(u[a] - s->control[a]) > rounding{{ " || s->limited[a]" if anti_windup }};
        unblocked += !blocked[a];
    }
    for (int i = 0; i < COMMANDS; i++)
        leanings[i] = leaning(s, i, blocked);
    for (int i = 0; i < COMMANDS; i++) {
        real error = dot(TRACKED[i], s->history[0], OUTPUTS) - scaled_command(s->command, i);
        int rank = 0;
        for (int other = 0; other < COMMANDS; other++)
            rank += leanings[other] > leanings[i];
        int pauses = unblocked < INPUTS && rank < COMMANDS - unblocked;
        if (!(pauses && fabs(s->summed_error[i] + error) > fabs(s->summed_error[i])))
            s->summed_error[i] += error;
    }
}
