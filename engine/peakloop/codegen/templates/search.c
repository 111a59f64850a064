//% if correlates
/* Gauss-Jordan elimination in place, of a positive definite matrix. */
static void invert(real matrix[CORRELATED][CORRELATED])
{
    for (int pivot = 0; pivot < CORRELATED; pivot++) {
        real inverse = 1 / matrix[pivot][pivot];
        matrix[pivot][pivot] = 1;
        for (int column = 0; column < CORRELATED; column++)
            matrix[pivot][column] *= inverse;
        for (int row = 0; row < CORRELATED; row++) {
            if (row == pivot)
                continue;
            real factor = matrix[row][pivot];
            matrix[row][pivot] = 0;
            for (int column = 0; column < CORRELATED; column++)
                matrix[row][column] -= factor * matrix[pivot][column];
        }
    }
}

/* Takes a sample of the followed signals and the cost into their running mean and covariance.
 * Writes each signal's partial correlation with the cost. */
static void correlate(controller_state *s, const real *sample, real *partial)
{
    real deviation[CORRELATED], inverse_spread[CORRELATED], precision[CORRELATED][CORRELATED];
    if (s->costs == 0) {
        memcpy(s->mean, sample, sizeof s->mean);
        memset(s->covariance, 0, sizeof s->covariance);
    }
    for (int i = 0; i < CORRELATED; i++)
        deviation[i] = sample[i] - s->mean[i];
    for (int i = 0; i < CORRELATED; i++) {
        for (int j = 0; j < CORRELATED; j++) {
            s->covariance[i][j] += NEWEST_WEIGHT * (deviation[i] * deviation[j]);
            s->covariance[i][j] *= 1 - NEWEST_WEIGHT;
        }
        s->mean[i] += NEWEST_WEIGHT * deviation[i];
        real spread = sqrt(s->covariance[i][i]);
        real least = i < COMMANDS ? STUCK * s->amplitude[i] : 1 / LARGEST;
        inverse_spread[i] = spread > SPREAD_ROUNDING * fabs(s->mean[i]) + least ? 1 / spread : 0;
    }
    for (int i = 0; i < CORRELATED; i++) {
        for (int j = 0; j < CORRELATED; j++)
            precision[i][j] = s->covariance[i][j] * inverse_spread[i] * inverse_spread[j];
        precision[i][i] = 1 + CORRELATION_RIDGE;
    }
    invert(precision);
    for (int i = 0; i < COMMANDS; i++)
        partial[i] = -precision[i][COMMANDS]
                     / sqrt(precision[i][i] * precision[COMMANDS][COMMANDS]);
}

//% endif
//% if attenuation
/* Shrinks the dither where the gradient is small. Nothing passes its floor, or rises to it. */
static void attenuate(controller_state *s, int i)
{
//% if attenuation == "smooth"
    real steepness = s->gradient[i] / GRADIENT_SCALE[i];
    real flatness = exp(-steepness * steepness);
    real amplitude = s->amplitude[i] * (1 - AMPLITUDE_RATE[i] * flatness);
    real gain = s->gain[i] * (1 - GAIN_RATE[i] * flatness);
    s->gain[i] = larger(gain, smaller(MIN_GAIN[i], s->gain[i]));
//% else
    real amplitude = s->amplitude[i] * (fabs(s->gradient[i]) < THRESHOLD[i] ? DECAY[i] : 1);
//% endif
    s->amplitude[i] = larger(amplitude, smaller(MIN_AMPLITUDE[i], s->amplitude[i]));
}

//% endif
/* Extremum seeking: the estimate climbs the cost's slope, and r, which adds the dither, stays
 * inside its bounds. A missing sample moves nothing but the dither. */
static void seek(controller_state *s, real cost{{ ", const real *signals" if correlates }})
{
    if (s->held) {
        s->costs = 0;
        memcpy(s->command, s->estimate, sizeof s->command);
        return;
    }
//% if correlates
    real sample[CORRELATED], partial[COMMANDS] = {0};
    for (int i = 0; i < COMMANDS; i++)
        sample[i] = {{ "signals[i]" if kind == "direct" else "dot(FOLLOWED[i], signals, OUTPUTS)" }};
    sample[COMMANDS] = cost;
    int measured = is_sound(sample, CORRELATED);
    if (measured)
        correlate(s, sample, partial);
    int informed = (real)s->costs * NEWEST_WEIGHT >= 1;
//% else
    int measured = !isnan(cost);
    int informed = s->costs > 0;
//% endif
    for (int i = 0; i < COMMANDS; i++) {
//% if attenuation
        if (measured && s->clock - 1 > ATTENUATION_START)
            attenuate(s, i);
//% endif
//% if single
        /* In float, the growing time would soon lose the phase. */
        real angle = (real)fmod(FREQUENCY[i] * (s->clock * CONTROLLER_SAMPLE_TIME), FULL_TURN);
//% else
        real angle = FREQUENCY[i] * (s->clock * SAMPLE_TIME);
//% endif
        if (measured && informed) {
//% if correlates
            real slope = partial[i] * fabs(partial[i]);
            real gain = s->gain[i] * s->amplitude[i] * (real)FREQUENCY[i];
            s->gradient[i] += SMOOTHING[i] * (slope - s->gradient[i]);
//% else
            real share = LOWPASS[i] * SAMPLE_TIME;
            s->highpassed[i] *= 1 - HIGHPASS[i] * SAMPLE_TIME;
            s->highpassed[i] += cost - s->last_cost;
            real demodulated = DEMODULATION[i] * sin(angle + PHASE[i]) * s->highpassed[i];
            real slope = s->gradient[i] = (1 - share) * s->gradient[i] + share * demodulated;
            real gain = s->gain[i]{{ " / (NORMALIZATION[i] + fabs(slope))" if normalizes }};
//% endif
            s->estimate[i] += DIRECTION * SAMPLE_TIME * gain * slope;
        }
        real amplitude = s->amplitude[i];
        s->estimate[i] = clip(s->estimate[i], MINIMUM[i] + amplitude, MAXIMUM[i] - amplitude);
        s->command[i] = clip(s->estimate[i] + amplitude * sin(angle), MINIMUM[i], MAXIMUM[i]);
    }
//% if not correlates
    if (measured)
        s->last_cost = cost;
//% endif
    s->clock += 1;
    s->costs += measured;
}
