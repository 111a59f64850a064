"""The whole closed loop, warm: ``peakloop.simulate`` beside the lean loop of ``lean.py``.

Ours includes set-up, metrics and advice. Both must give the same outputs, or the row is refused.
"""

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


def compare(work, scenario, target, **formulas):
    ours, result = best_seconds(lambda: peakloop.simulate(scenario), 7)
    theirs, record = best_seconds(lambda: lean.run(scenario, **formulas), 2)
    outputs = result["y"].shape[1]
    gap = np.abs(record[:, outputs : 2 * outputs] - result["y"]).max()
    assert gap < 1e-3 * np.abs(result["y"]).max(), f"{work}: the two loops differ by {gap}"
    share = result.metrics["time_at_limit"] / (scenario.steps * scenario.sample_time)
    return Row(
        work.format(share=share),
        f"{microseconds(ours / scenario.steps)} a step: {theirs / ours:.3g}×",
        f"Lean loop: {microseconds(theirs / scenario.steps)}",
        f"{target}×" if target else "",
        theirs / ours >= target if target else None,
    )


def distance(r, y):
    return -abs(r[0] - 2)


def measure():
    example = peakloop.load("undamped-oscillator")
    for work, changes, target in (
        ("Example 1", {}, 30),
        ("The same with a model of order 4", {"identification.order": 4}, None),
        ("The same with `solver: osqp`", {"mpc.solver": "osqp"}, None),
    ):
        yield compare(work, peakloop.load(example, changes), target, cost=distance)
    yield compare(
        "A limit active on {share:.0%} of steps",
        peakloop.load(SATURATED),
        10,
        command=lambda t: 2 * np.sin(0.3 * t)[:, None],
    )
    yield compare(
        "The 2 × 2 case",
        peakloop.load("two-by-two"),
        10,
        cost=lambda r, y: (y[0] - 1) ** 2 + 2 * (y[1] + 0.5) ** 2,
        disturbance=lambda t: 0.05 * np.column_stack([np.sin(1.3 * t), np.cos(2.1 * t)]),
    )
    yield compare(
        "The output-constrained case",
        peakloop.load("output-ceiling"),
        10,
        command=lambda t: 1.5 * np.sin(0.5 * t)[:, None],
    )
    longer = peakloop.load(example, {"mpc.horizon": 300})
    short, long = (best_seconds(lambda s=s: peakloop.simulate(s))[0] for s in (example, longer))
    yield Row(
        "Horizon 30 → 300",
        f"{microseconds(long / example.steps)} a step: {long / short:.1f}×",
        f"Horizon 30: {microseconds(short / example.steps)}",
        "At most 15×",
        long <= 15 * short,
    )
