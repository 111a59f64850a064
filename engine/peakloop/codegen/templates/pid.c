/* u = u0 + kp (b (r - y0) - (y - y0)) + I + D in each loop, where
 *
 *   I += ki Ts (r - y), unless that pushes the control further into a limit
 *   D = (Tf D - kd (y - last y)) / (Tf + Ts)
 *
 * I also takes up an override, as far as the limits, so that control returns without a bump.
 * Without y, u holds. */
static int follow(controller_state *s, const real *y, const real *u)
{
    for (int i = 0; i < INPUTS; i++) {
        real output = dot(FOLLOWED[i], y, OUTPUTS);
        real change = output - s->last_output[i];
        s->last_output[i] = output;
        if (u[i] != s->control[i])
            s->integral[i] += clip(u[i], s->limits[i][0], s->limits[i][1]) - s->control[i];
        if (isnan(output)) {
            actuate(s, i, u[i], u[i], 0);
            continue;
        }
        s->derivative[i] = FILTER_TIME[i] * s->derivative[i] - (isnan(change) ? 0 : KD[i] * change);
        s->derivative[i] /= FILTER_TIME[i] + SAMPLE_TIME;
        real weighted = SETPOINT_WEIGHT[i] * (s->command[i] - COMMAND_ORIGIN[i]);
        real proportional = KP[i] * (weighted - (output - COMMAND_ORIGIN[i]));
        real growth = KI[i] * SAMPLE_TIME * (s->command[i] - output);
        real wanted = U_ORIGIN[i] + proportional + s->integral[i] + growth + s->derivative[i];
        actuate(s, i, u[i], wanted, 0);
        if (growth * (wanted - s->control[i]) <= 0)
            s->integral[i] += growth;
    }
    return CONTROLLER_OK;
}
