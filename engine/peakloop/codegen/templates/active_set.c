/* MPC with its limits, by a primal active-set method. The plan moves towards the target until a
 * limit stops it, which becomes active. At the target, a limit that holds the cost up is released.
 * If none does, these are the conditions of the optimum. */

/* What one limit acts on, in the plan or the target. */
static real limited_value(real (*plan)[PLANNED], const problem *p, int stage, int row)
{
    if (row < RATE)
        return plan[stage][row];
//% if softs
    if (row >= SOFT)
        return plan[stage][row - INPUTS];
//% endif
    return plan[stage][row - RATE] - control_before(plan, p, stage, row - RATE);
}

/* The first limit on the way from the plan to the target, and the share of the way up to it. With
 * `all` off it skips those that the active ones imply, which only rounding could break. */
static choice find_blocking(controller_state *s, const problem *p, int all)
{
    choice first = {-1, 0, 0, 1};
    int fixed[INPUTS]; /* whether the active limits decide the control */
    for (int a = 0; a < INPUTS; a++)
        fixed[a] = 1;
    for (int stage = 0; stage < HORIZON; stage++) {
        int implied[LIMITS] = {0};
        for (int a = 0; a < INPUTS; a++) {
            implied[a] = s->pinned[stage][a] || (fixed[a] && s->active[stage][RATE + a]);
            implied[RATE + a] = implied[a] && fixed[a];
            fixed[a] = implied[a];
        }
        for (int row = 0; row < LIMITS; row++) {
            if (s->active[stage][row] || (implied[row] && !all))
                continue;
            real to = limited_value(s->target, p, stage, row);
            real size = fabs(to) + (row < SOFT ? fabs(s->target[stage][row % INPUTS]) : 0);
            int side = to > p->high[row] ? 1 : -1;
            real excess = (real)side * (to - limit(p, row, side));
            if (!(excess > BROKEN * size))
                continue;
            real room = (real)side * (limit(p, row, side) - limited_value(s->plan, p, stage, row));
            real share = room > 0 ? room / (room + excess) : 0;
            if (first.stage < 0 || share < first.measure)
                first = (choice){stage, row, side, share};
        }
    }
    return first;
}

/* Starts the plan as the target cut to the limits, with those active that it then rests on. */
static void cut_target(controller_state *s, const problem *p)
{
    for (int stage = 0; stage < HORIZON; stage++) {
        signed char *active = s->active[stage];
        for (int a = 0; a < INPUTS; a++) {
            real last = control_before(s->plan, p, stage, a);
            real value = s->target[stage][a];
            int side = active[a], rate = side ? 0 : active[RATE + a];
            if (!rate)
                rate = (value - last > p->high[RATE + a]) - (value - last < p->low[RATE + a]);
            if (rate) {
                value = last + limit(p, RATE + a, rate);
                side = 0;
            }
            if (!side)
                side = (value > p->high[a]) - (value < p->low[a]);
            s->plan[stage][a] = side ? limit(p, a, side) : value;
            active[a] = (signed char)side;
            active[RATE + a] = (signed char)(side ? 0 : rate);
        }
//% if softs
        for (int i = 0; i < LIMITS - SOFT; i++) {
            active[SOFT + i] |= s->target[stage][INPUTS + i] > 0;
            s->plan[stage][INPUTS + i] = smaller(s->target[stage][INPUTS + i], 0);
        }
//% endif
    }
}

/* From the limits that are active now. Tells whether the target is the optimum. The first of the
 * three attempts gives up at any doubt, and the others need trust only their last target. */
static int exchange(controller_state *s, const problem *p, int attempt)
{
    long most_iterations = attempt * (long)CONTROLLER_MOST_ITERATIONS / 3;
    real doubt = ROUNDING;
    choice released = {-1, 0, 0, 0};
    for (int first = 1; s->iterations < most_iterations; first = 0) {
        choice worst;
        int trusted = solve_active(s, p, doubt, &worst);
        if (!trusted && (attempt == 1 || !is_sound(s->target[HORIZON - 1], PLANNED)))
            return 0;
        choice blocking = find_blocking(s, p, first);
        if (blocking.stage < 0) {
            if (worst.stage < 0)
                return trusted;
            memcpy(s->plan, s->target, sizeof s->plan);
            s->active[worst.stage][worst.row] = 0;
            released = worst;
        } else if (first) {
            cut_target(s, p);
        } else {
            for (int stage = 0; stage < HORIZON; stage++)
                for (int i = 0; i < PLANNED; i++)
                    s->plan[stage][i] +=
                        blocking.measure * (s->target[stage][i] - s->plan[stage][i]);
            s->active[blocking.stage][blocking.row] = (signed char)blocking.side;
            /* A limit that comes straight back was released by rounding. */
            if (blocking.stage == released.stage && blocking.row == released.row
                && blocking.side == released.side)
                doubt *= DOUBT_GROWTH;
            released.stage = -1;
        }
    }
    return 0;
}

static void solve_without_limits(controller_state *s, const problem *p)
{
    choice none;
    memset(s->active, 0, sizeof s->active);
    solve_active(s, p, ROUNDING, &none);
}

/* Leaves the first move in the target, and tells whether it is the optimum. If not, it is the move
 * without limits. It tries the last step's active limits, then compliant limits from a fresh start,
 * and then firm ones from where those ended. */
static int optimize(controller_state *s, problem *p)
{
    int feasible = 1;
    s->iterations = 0;
    /* The horizon has moved on by a stage. The new last stage starts like the old one. */
    memmove(s->active, s->active + 1, sizeof s->active - sizeof s->active[0]);
    for (int a = 0; a < INPUTS; a++) {
        real nearest = clip(p->start[BEFORE + a], p->low[a], p->high[a]);
        real move = nearest - p->start[BEFORE + a];
        real excess = larger(move - p->high[RATE + a], p->low[RATE + a] - move);
        feasible &= excess <= BROKEN * (fabs(move) + fabs(nearest));
        if (s->active[HORIZON - 1][a])
            s->active[HORIZON - 1][RATE + a] = 0;
    }
    if (feasible) {
        if (exchange(s, p, 1))
            return 1;
        solve_without_limits(s, p);
        for (int a = 0; a < INPUTS; a++)
            p->compliance[a] = COMPLIANCE / s->gains[0][row_start(a, WIDTH)];
        if (exchange(s, p, 2))
            return 1;
        memset(p->compliance, 0, sizeof p->compliance);
        if (exchange(s, p, 3))
            return 1;
    }
    solve_without_limits(s, p);
    return 0;
}

/* -1 or 1 if an input's first move is at a lower or an upper limit, or else 0. Later active limits
 * can put it there while its own is not active. */
static int first_side(controller_state *s, const problem *p, int input)
{
    real rounding = BROKEN * (fabs(s->target[0][input]) + fabs(p->start[BEFORE + input]));
    for (int row = input; row < SOFT; row += INPUTS)
        for (int side = -1; side <= 1; side += 2)
            if (fabs(limited_value(s->target, p, 0, row) - limit(p, row, side)) <= rounding)
                return side;
    return 0;
}
