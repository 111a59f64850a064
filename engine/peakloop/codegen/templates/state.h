    {{ real }} command[CONTROLLER_COMMANDS]; /* the latest r */
    {{ real }} control[CONTROLLER_INPUTS]; /* what was last asked for */
    {{ real }} limits[CONTROLLER_INPUTS][4]; /* u_min, u_max, du_min, du_max */
    int limited[CONTROLLER_INPUTS]; /* whether the control is at one of them */
    int diverged;
//% if searches

    /* The search */
    double clock; /* steps of dither */
    {{ real }} estimate[CONTROLLER_COMMANDS]; /* of the best command */
    {{ real }} gradient[CONTROLLER_COMMANDS];
    {{ real }} amplitude[CONTROLLER_COMMANDS];
    {{ real }} gain[CONTROLLER_COMMANDS];
//% if correlates
    {{ real }} mean[CONTROLLER_CORRELATED]; /* of the tracked outputs, then the cost */
    {{ real }} covariance[CONTROLLER_CORRELATED][CONTROLLER_CORRELATED];
//% else
    {{ real }} highpassed[CONTROLLER_COMMANDS];
    {{ real }} last_cost;
//% endif
    double costs; /* how many were measured since the start, or since a hold */
    int held;
//% endif
//% if kind == "pid"

    /* PID */
    {{ real }} integral[CONTROLLER_INPUTS];
    {{ real }} derivative[CONTROLLER_INPUTS];
    {{ real }} last_output[CONTROLLER_INPUTS];
//% elif kind == "pcac"

    /* Identification, in scaled distances from the operating point. Histories are newest first. */
    {{ real }} model[CONTROLLER_OUTPUTS][CONTROLLER_REGRESSORS]; /* theta */
    {{ real }} error[CONTROLLER_OUTPUTS]; /* z, of the latest prediction */
    {{ real }} forgetting; /* the latest lambda; 0 before the first sample */
    {{ real }} history[CONTROLLER_HISTORY][CONTROLLER_CHANNELS]; /* y, then u */
    {{ real }} filtered[CONTROLLER_FILTERED_HISTORY][CONTROLLER_CHANNELS];
    {{ real }} lags[CONTROLLER_CHANNELS][CONTROLLER_FILTER_TERMS]; /* the last sample, then each lag */
    int spoiled; /* steps until a missing sample has left the regressor */
//% if adapts
    int cycle; /* samples learned from, modulo the regressors */
    {{ real }} information[CONTROLLER_INFORMATION]; /* R, as a packed triangle */
//% if window
    {{ real }} errors[CONTROLLER_WINDOW][CONTROLLER_OUTPUTS]; /* a ring */
    {{ real }} sizes[CONTROLLER_OUTPUTS]; /* of each output's signals: a fading peak */
    int newest; /* place in the ring */
    int filled; /* errors before the newest, up to the long window */
//% endif
//% if outliers
    {{ real }} spread[CONTROLLER_OUTPUTS]; /* of the errors */
    {{ real }} last_error[CONTROLLER_OUTPUTS];
    int judged; /* errors in the spread */
    int lasting; /* outliers in a row that did not fade */
//% endif
//% endif

    /* MPC */
//% if sums
    {{ real }} summed_error[CONTROLLER_COMMANDS];
    {{ real }} reach[CONTROLLER_INPUTS]; /* the control's furthest from its operating point */
//% endif
    {{ real }} triangles[2][CONTROLLER_TRIANGLE]; /* the cost from a stage on, and from the next */
    {{ real }} gains[CONTROLLER_HORIZON][CONTROLLER_GAINS]; /* each triangle's rows for the inputs */
    {{ real }} plan[CONTROLLER_HORIZON][CONTROLLER_PLANNED]; /* keeps every limit */
    {{ real }} target[CONTROLLER_HORIZON][CONTROLLER_PLANNED]; /* the best with the active limits met */
    int iterations; /* plans solved in the latest step */
    signed char active[CONTROLLER_HORIZON][CONTROLLER_LIMITS]; /* -1 at the lower, 1 at the upper */
    signed char pinned[CONTROLLER_HORIZON][CONTROLLER_INPUTS]; /* whether these fix the control */
//% endif
