/* Huber's factor min(1, limit spread / |z|), by the worst output. The spread waits during a run of
 * outliers. If they go on without fading, they are a lasting change, and it jumps to their size. */
static real trust(controller_state *s)
{
    real factor = 1;
    int lasts = 0;
    for (int i = 0; i < OUTPUTS; i++) {
        real size = fabs(s->error[i]);
        real bound = OUTLIER_LIMIT * s->spread[i];
        if (s->judged >= LEAST_JUDGED && size > bound) {
            factor = smaller(factor, bound / size);
            lasts |= size >= OUTLIER_FADING * s->last_error[i];
        }
        s->last_error[i] = size;
    }
    s->judged += s->judged < SPREAD_MEMORY;
    if (factor == 1 || s->lasting == 0)
        for (int i = 0; i < OUTPUTS; i++) {
            real size = SPREAD_PER_SIZE * factor * fabs(s->error[i]);
            s->spread[i] += (size - s->spread[i]) / (real)s->judged;
        }
    s->lasting = factor < 1 ? s->lasting + lasts : 0;
    if (s->lasting <= OUTLIER_PATIENCE)
        return factor;
    for (int i = 0; i < OUTPUTS; i++)
        s->spread[i] = larger(s->spread[i], fabs(s->error[i]));
    s->lasting = 0;
    return 1;
}
