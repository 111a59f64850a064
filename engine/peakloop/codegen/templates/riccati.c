/* The best plan that meets the active limits, by a Riccati recursion on packed triangles. Its work
 * and memory are linear in the horizon, and it never forms an unstable model's open-loop response.
 *
 * A control is pinned if it is at a limit on u, or leads up to one by active limits on its change.
 * Otherwise such a limit ties it to the control before, or it is free.
 *
 * A plan may hold an unstable model on the very edge of what the limits can recover. Rounding then
 * swamps the multipliers. Limits that give very slightly, by their compliance, keep that in
 * check. */

/* One limit of one stage. A stage of -1 stands for none. */
typedef struct {
    int stage, row, side;
    real measure;
} choice;

static real limit(const problem *p, int row, int side)
{
    return side < 0 ? p->low[row] : p->high[row];
}

static real control_before(real (*plan)[PLANNED], const problem *p, int stage, int input)
{
    return stage ? plan[stage - 1][input] : p->start[BEFORE + input];
}

/* Adds one stage's own cost. Each weight is held as the rows of its square root. */
static void add_stage_cost(const controller_state *s, const problem *p, int stage, real *triangle)
{
    real form[WIDTH];
    for (int i = 0; i < COMMANDS; i++) {
        memset(form, 0, sizeof form);
        for (int j = 0; j < COMMANDS; j++)
            add_tracking(s, p, stage, form, {{ roots.Q }}[i][j], j);
        absorb(triangle, WIDTH, form, 1);
//% if sums
        memset(form, 0, sizeof form);
        memcpy(form + SUMMED, {{ roots.Qi }}[i], COMMANDS * sizeof *form);
        absorb(triangle, WIDTH, form, 1);
//% endif
    }
    for (int a = 0; a < INPUTS; a++) {
        memset(form, 0, sizeof form);
        for (int b = 0; b < INPUTS; b++) {
            form[b] = {{ roots.Rdelta }}[a][b];
            form[BEFORE + b] = -form[b];
        }
        absorb(triangle, WIDTH, form, 1);
//% if weighs_control
        memset(form, 0, sizeof form);
        memcpy(form, {{ roots.R }}[a], INPUTS * sizeof *form);
        absorb(triangle, WIDTH, form, 1);
//% endif
//% if ridge
        memset(form, 0, sizeof form);
        form[a] = 1;
        form[BEFORE + a] = -1;
        absorb(triangle, WIDTH, form, p->ridge[a]);
//% endif
    }
//% if softs
    for (int i = 0; i < LIMITS - SOFT; i++)
        if (s->active[stage][SOFT + i]) {
            memset(form, 0, sizeof form);
            add_outputs(s, form, 1, CONSTRAINT[i]);
            form[ONE] = -CEILING[i];
            absorb(triangle, WIDTH, form, {{ slack_weight }}[i]);
        }
//% endif
}

/* Sets `pinned`, and the target of each pinned control. */
static void pin(controller_state *s, const problem *p)
{
    for (int a = 0; a < INPUTS; a++) {
        int leads = 0; /* the next stage's active limit on the change, if that stage is pinned */
        for (int stage = HORIZON - 1; stage >= 0; stage--) {
            int side = s->active[stage][a];
            s->pinned[stage][a] = side || leads;
            if (side)
                s->target[stage][a] = limit(p, a, side);
            else if (leads)
                s->target[stage][a] = s->target[stage + 1][a] - limit(p, RATE + a, leads);
            leads = s->pinned[stage][a] ? s->active[stage][RATE + a] : 0;
        }
        /* A pinned first move cannot be tied to the acting control as well. */
        if (leads)
            s->active[0][RATE + a] = 0;
    }
}

/* The backward pass, which leaves each stage's gains. */
static void find_gains(controller_state *s, const problem *p)
{
    real next[WIDTH], form[WIDTH];
    for (int stage = HORIZON - 1; stage >= 0; stage--) {
        real *triangle = s->triangles[stage % 2];
        memset(triangle, 0, sizeof s->triangles[0]);
        add_stage_cost(s, p, stage, triangle);
        /* From the last row up, since each then soon meets an empty row and stops. */
        for (int row = ONE - 1; row >= STATE && stage < HORIZON - 1; row--) {
            real weight = unpack(s->triangles[1 - stage % 2], WIDTH, row, next);
            pull_back(s, p, stage, next, form);
            absorb(triangle, WIDTH, form, weight);
        }
        /* A free control makes its row zero. Any other leaves its row as a cost on the rest. */
        for (int a = 0; a < INPUTS; a++) {
            int rate = s->active[stage][RATE + a];
            if (!s->pinned[stage][a] && !rate)
                continue;
            real weight = unpack(triangle, WIDTH, a, form);
            form[a] = 0;
            form[BEFORE + a] += !s->pinned[stage][a];
            form[ONE] += s->pinned[stage][a] ? s->target[stage][a] : limit(p, RATE + a, rate);
            absorb(triangle, WIDTH, form, weight / (1 + p->compliance[a] * weight));
        }
        memcpy(s->gains[stage], triangle, sizeof s->gains[0]);
    }
}

/* The cost's slope along a move, the rounding that it may hold, and the curvature. */
typedef struct {
    real slope, doubt, curvature;
} pull;

/* Keeps an active limit as `worst` if the cost falls most by leaving it. */
static void weigh(const controller_state *s, int stage, int row, pull along, choice *worst)
{
    int side = s->active[stage][row];
    real saving = along.slope / along.curvature * along.slope;
    if ((real)side * along.slope > along.doubt && saving >= worst->measure)
        *worst = (choice){stage, row, side, saving};
}

/* The forward pass, which sets the target, and the active limit whose multiplier has the most wrong
 * sign. Slopes under `doubt` times the size of their terms count as zero. Tells whether both can be
 * trusted: not if a multiplier is lost in rounding, or if a limit has given noticeably. */
static int find_target(controller_state *s, const problem *p, real doubt, choice *worst)
{
    real now[WIDTH], y[OUTPUTS];
    pull chains[INPUTS]; /* summed over the pinned controls that lead up to a limit */
    int trusted = 1;
    *worst = (choice){-1, 0, 0, 0};
    memset(chains, 0, sizeof chains);
    memcpy(now, p->start, sizeof now);
    for (int stage = 0; stage < HORIZON; stage++) {
        for (int a = INPUTS - 1; a >= 0; a--) {
            const real *gains = s->gains[stage] + row_start(a, WIDTH) - a;
            int rate = s->active[stage][RATE + a];
            real best = 0, size = 0, *target = &s->target[stage][a];
            for (int j = a + 1; j < WIDTH; j++) {
                best -= gains[j] * now[j];
                size += fabs(gains[j] * now[j]);
            }
            if (!s->pinned[stage][a] && !rate) {
                now[a] = *target = best;
                continue;
            }
            real held = *target;
            if (!s->pinned[stage][a]) {
                held = now[BEFORE + a] + limit(p, RATE + a, rate);
                *target = control_before(s->target, p, stage, a) + limit(p, RATE + a, rate);
            }
            real curvature = gains[a] / (1 + p->compliance[a] * gains[a]);
            pull own = {curvature * (held - best), curvature * size * doubt, curvature};
            now[a] = held - p->compliance[a] * own.slope;
            if (p->compliance[a] > 0)
                trusted &= fabs(now[a] - held) <= MOST_GIVE * size;
            else if (curvature > STIFF * s->gains[HORIZON - 1][row_start(a, WIDTH)])
                trusted &= fabs(held - best) >= LEAST_PULL * size;
            if (s->pinned[stage][a]) {
                if (rate) { /* a larger change here lowers all that lead up to it */
                    pull earlier = {-chains[a].slope, chains[a].doubt, chains[a].curvature};
                    weigh(s, stage, RATE + a, earlier, worst);
                    own.slope += chains[a].slope;
                    own.doubt += chains[a].doubt;
                    own.curvature += chains[a].curvature;
                }
                chains[a] = own;
                weigh(s, stage, a, own, worst);
            } else {
                weigh(s, stage, RATE + a, own, worst);
            }
        }
        advance(s, p, stage, now, y);
//% if softs
        /* The target holds each constraint's excess over its slack, which is 0 if it is active. */
        for (int i = 0; i < LIMITS - SOFT; i++) {
            real excess = dot(CONSTRAINT[i], y, OUTPUTS) - CEILING[i];
            real weight = {{ slack_weight }}[i];
            pull own = {-weight * excess, weight * fabs(CEILING[i]) * doubt, weight};
            weigh(s, stage, SOFT + i, own, worst);
            s->target[stage][INPUTS + i] = s->active[stage][SOFT + i] ? 0 : excess;
        }
//% endif
        trusted &= is_sound(s->target[stage], PLANNED);
    }
    return trusted;
}

static int solve_active(controller_state *s, const problem *p, real doubt, choice *worst)
{
    s->iterations++;
    pin(s, p);
    find_gains(s, p);
    return find_target(s, p, doubt, worst);
}
