"""do-mpc on example 1, with the model known and the commands given, so it only does the MPC.

It follows the first 500 of our commands with the same horizon, weights and limits, on its default
solver, IPOPT. Set-up is not timed. It is optional: ``pip install -e '.[benchmark]'``.
"""

import importlib.util
import warnings

import numpy as np

import peakloop
from benchmarks.table import Row
from benchmarks.timing import best_seconds, microseconds

STEPS = 500


def controller(scenario, a, b, commands):
    import do_mpc

    model = do_mpc.model.Model("discrete")
    x, u = model.set_variable("_x", "x", (2, 1)), model.set_variable("_u", "u")
    r = model.set_variable("_tvp", "r")
    model.set_rhs("x", a @ x + b @ u)
    model.setup()
    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = scenario.mpc.horizon, 1
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(lterm=(x[0] - r) ** 2, mterm=(x[0] - r) ** 2)
    mpc.set_rterm(u=scenario.mpc.Rdelta)
    mpc.bounds["lower", "_u", "u"] = scenario.mpc.u_min
    mpc.bounds["upper", "_u", "u"] = scenario.mpc.u_max
    held = mpc.get_tvp_template()

    def command(step):
        held["_tvp", :, "r"] = commands[int(np.ravel(step)[0])]
        return held

    mpc.set_tvp_fun(command)
    mpc.setup()
    mpc.set_initial_guess()
    return mpc


def measure():
    work = "Example 1, against do-mpc"
    if not importlib.util.find_spec("do_mpc"):
        yield Row(work, "Not run", "do-mpc is not installed")
        return
    warnings.simplefilter("ignore")  # of extras and NumPy modes that this does not use
    scenario = peakloop.load("undamped-oscillator")
    ours, result = best_seconds(lambda: peakloop.simulate(scenario), 7)
    a, b, _, _ = scenario.plant.sampled(scenario.setting).matrices()
    mpc = controller(scenario, a, b, result["r1"])

    def follow():
        x = np.zeros((2, 1))
        for _ in range(STEPS):
            x = a @ x + b @ mpc.make_step(x)
        return x[0, 0]

    theirs, output = best_seconds(follow, 1)
    assert abs(output - result["y1"][STEPS]) < 0.02, "do-mpc does not follow the command"
    ours, theirs = ours / scenario.steps, theirs / STEPS
    figure = f"{microseconds(ours)} a step: {theirs / ours:,.0f}×"
    yield Row(work, figure, f"do-mpc, model known: {microseconds(theirs)}")
