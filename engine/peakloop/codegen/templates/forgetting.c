static const real *past_error(const controller_state *s, int age)
{
    return s->errors[age <= s->newest ? s->newest - age : s->newest - age + WINDOW];
}

/* The variance that rounding alone gives an output's error. Its signals' peak then fades. */
static real rounding_variance(controller_state *s, int i)
{
    real noise = ERROR_ROUNDING * (s->sizes[i] + fabs(Y_ORIGIN[i] / Y_SCALE[i]));
    s->sizes[i] *= 1 - (real)1 / LONG_WINDOW;
    return larger(noise * noise, SMALLEST);
}

//% if window == "f_test"
/* Of the latest `count` errors. */
static void find_covariance(const controller_state *s, int count, real covariance[OUTPUTS][OUTPUTS])
{
    real mean[OUTPUTS] = {0};
    for (int i = 0; i < OUTPUTS; i++) {
        for (int age = 0; age < count; age++)
            mean[i] += past_error(s, age)[i];
        mean[i] /= (real)count;
        for (int j = 0; j <= i; j++) {
            real total = 0;
            for (int age = 0; age < count; age++)
                total += (past_error(s, age)[i] - mean[i]) * (past_error(s, age)[j] - mean[j]);
            covariance[i][j] = covariance[j][i] = total / (real)(count - 1);
        }
    }
}

/* The F-test's statistic, from tr(recent covariance / earlier covariance). It is 0 if the earlier
 * is singular or only rounding. Eliminating on both makes the earlier diagonal, and keeps the
 * trace. */
static real error_growth(controller_state *s)
{
    real recent[OUTPUTS][OUTPUTS], earlier[OUTPUTS][OUTPUTS], trace = 0;
    int singular = 0;
    find_covariance(s, SHORT_WINDOW + 1, recent);
    find_covariance(s, LONG_WINDOW + 1, earlier);
    for (int i = 0; i < OUTPUTS; i++) {
        real least = larger(rounding_variance(s, i), DEPENDENT * earlier[i][i]);
        for (int j = 0; j < i && !singular; j++) {
            real ratio = earlier[j][i] / earlier[j][j];
            for (int other = j + 1; other < OUTPUTS; other++)
                earlier[i][other] -= ratio * earlier[j][other];
            for (int other = 0; other < OUTPUTS; other++)
                recent[i][other] -= ratio * recent[j][other];
            for (int other = 0; other < OUTPUTS; other++)
                recent[other][i] -= ratio * recent[other][j];
        }
        singular |= !(earlier[i][i] > least);
        if (!singular)
            trace += recent[i][i] / earlier[i][i];
    }
    return singular ? 0 : TEST_SCALE * trace;
}
//% else
/* Of the latest `count` errors. */
static real mean_square(const controller_state *s, int count)
{
    real total = 0;
    for (int age = 0; age < count; age++)
        total += dot(past_error(s, age), past_error(s, age), OUTPUTS);
    return total / (real)count;
}

/* The recent errors' mean square over that of the long window, or 0 if that is only rounding. */
static real error_growth(controller_state *s)
{
    real least = 0, earlier = mean_square(s, LONG_WINDOW);
    for (int i = 0; i < OUTPUTS; i++)
        least += rounding_variance(s, i);
    return earlier > least ? mean_square(s, SHORT_WINDOW) / earlier : 0;
}
//% endif

/* lambda = 1 / (1 + eta max(0, sqrt(growth) - threshold)), and 1 until the long window has
 * filled. */
static real forgetting_factor(controller_state *s, real huber)
{
    s->newest = (s->newest + 1) % WINDOW;
    for (int i = 0; i < OUTPUTS; i++)
        s->errors[s->newest][i] = huber * s->error[i];
    if (s->filled < LONG_WINDOW) {
        s->filled++;
        return 1;
    }
    real growth = error_growth(s);
    if (!(growth > TEST_THRESHOLD * TEST_THRESHOLD))
        return 1;
    return 1 / (1 + ETA * (sqrt(growth) - TEST_THRESHOLD));
}
