"""The whole closed loop, warm: ``peakloop.simulate`` beside the lean loop of ``lean.py``, and DAQP.

Ours includes set-up, metrics and advice. Both loops must give the same outputs, or the row is
refused. DAQP only solves the QPs of the lean loop's first 2,000 steps, which it is handed
ready-made, in one workspace that keeps its active set. The sides take turns, in CPU time, and each
one's best run counts.
"""

import time
from functools import partial

import daqp
import numpy as np

import peakloop
from benchmarks import lean
from benchmarks.table import Row
from benchmarks.timing import best_seconds, microseconds

SATURATED = {
    "sample_time": 0.1,
    "steps": 6000,
    "plant": {"type": "transfer_function", "num": [1], "den": [1, 0.6, 1]},
    "command": {"type": "signal", "expression": "2*sin(0.3*t)"},
    "mpc": {"Rdelta": 0.01, "u_min": -1, "u_max": 1},
}
FILTERED = {"identification.incremental": True, "identification.filter_time": 0.03}
DAQP_STEPS = 2000


def a_step(work, steps, repeats):
    seconds, result = best_seconds(work, repeats, time.process_time)
    return seconds / steps, result


def daqp_solves(scenario, formulas):
    """A function that solves the lean loop's QPs in turn, and how many there are."""
    problems = []

    def keep(mpc):
        problem = {"H": mpc.hessian.copy(), "f": mpc.linear.copy()}
        if len(mpc.matrix):
            problem |= {"A": mpc.rows[mpc.size :].copy(), "bupper": mpc.upper.copy()}
            # DAQP takes bounds on the first variables, and then the general rows.
            problem["blower"] = mpc.lower
        problems.append(problem)
        keep.fixed = {"A": mpc.rows[mpc.size :], "bupper": mpc.upper, "blower": mpc.lower}

    steps = min(scenario.steps, DAQP_STEPS)
    record = lean.run(peakloop.load(scenario, {"steps": steps}), watch=keep, **formulas)
    model = daqp.Model()
    model.setup(**keep.fixed | problems[0])

    def solve():
        answers = []
        for problem in problems:
            model.update(**problem)
            answers.append(model.solve()[0][0])
        return answers

    controls = record[1:, 2 * scenario.sizes.outputs]
    gap = np.median(np.abs(solve()[:-1] - controls))
    assert gap < 1e-3 * np.abs(controls).max(), f"DAQP and OSQP differ by {gap}"
    return solve, steps


def compare(work, scenario, **formulas):
    solve, solves = daqp_solves(scenario, formulas)
    ours = theirs = alone = np.inf
    for _ in range(2):
        seconds, result = a_step(lambda: peakloop.simulate(scenario), scenario.steps, repeats=3)
        ours = min(ours, seconds)
        seconds, record = a_step(lambda: lean.run(scenario, **formulas), scenario.steps, 1)
        theirs = min(theirs, seconds)
        alone = min(alone, a_step(solve, solves, 3)[0])
    outputs = result["y"].shape[1]
    gap = np.abs(record[:, outputs : 2 * outputs] - result["y"]).max()
    assert gap < 1e-3 * np.abs(result["y"]).max(), f"{work}: the two loops differ by {gap}"
    share = result.metrics["time_at_limit"] / (scenario.steps * scenario.sample_time)
    return Row(
        work.format(share=share),
        f"{microseconds(ours)} a step: {theirs / ours:.3g}×",
        f"Lean loop: {microseconds(theirs)}. DAQP alone: {microseconds(alone)}",
    )


def growth(work, small, large):
    seconds = np.inf
    for _ in range(3):
        times = [a_step(partial(peakloop.simulate, s), s.steps, 2)[0] for s in (small, large)]
        seconds = np.minimum(seconds, times)
    before, after = seconds
    return Row(work, f"{microseconds(after)} a step: {after / before:.1f}×", microseconds(before))


def distance(r, y):
    return -abs(r[0] - 2)


def measure():
    example = partial(peakloop.load, "undamped-oscillator")
    shorter = {"steps": 20_000}
    for work, changes in (
        ("Example 1: order 2, horizon 30", {}),
        ("The same at order 4", shorter | {"identification.order": 4}),
        (
            "Order 12, with increments and a filter",
            shorter | FILTERED | {"identification.order": 12},
        ),
        ("Example 1 with `solver: osqp`", {"steps": 5000, "mpc.solver": "osqp"}),
    ):
        yield compare(work, example(changes), cost=distance)
    yield compare(
        "A limit active on {share:.0%} of steps",
        peakloop.load(SATURATED),
        command=lambda t: 2 * np.sin(0.3 * t)[:, None],
    )
    yield compare(
        "The 2 × 2 case",
        peakloop.load("two-by-two"),
        cost=lambda r, y: (y[0] - 1) ** 2 + 2 * (y[1] + 0.5) ** 2,
        disturbance=lambda t: 0.05 * np.column_stack([np.sin(1.3 * t), np.cos(2.1 * t)]),
    )
    for steps in 6000, 600:
        yield compare(
            f"The output-constrained case, {steps:,} steps",
            peakloop.load("output-ceiling", {"steps": steps}),
            command=lambda t: 1.5 * np.sin(0.5 * t)[:, None],
        )
    yield growth(
        "Order 4 at horizon 30 → order 24 at horizon 72",
        example({"identification.order": 4}),
        example({"identification.order": 24, "mpc.horizon": 72}),
    )
    yield growth("Example 1, horizon 30 → 300", example(), example({"mpc.horizon": 300}))
