/* The command is the next control. */
static int follow(controller_state *s, const real *u)
{
    for (int i = 0; i < INPUTS; i++)
        actuate(s, i, u[i], s->command[i], 0);
    return CONTROLLER_OK;
}
