import numpy as np
import pytest

import peakloop
from tests.support.scenarios import small


def formulas(dynamics, output="x1"):
    return {"plant": {"type": "nonlinear", "dynamics": [dynamics], "outputs": [output], "x0": 1}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"plant__den": [1, -3, 0], "plant__x0": 1, "mpc__u_min": -0.1, "mpc__u_max": 0.1},
            "output y1 reached",
        ),
        (formulas("x1^2"), "Check plant.dynamics"),
        (formulas("-1 + 0*sqrt(x1)"), "Check plant.dynamics"),
        (formulas("-1", "log(x1 + 0.05)"), "Check plant.outputs"),
        ({"plant__disturbance": "sqrt(1 - t)"}, "Check plant.disturbance"),
        ({"command__expression": "1/(t - 1)"}, "Check command.expression"),
        ({"command": {"type": "ecg", "cost": "sqrt(1 - t)"}}, "command.cost"),
        (
            {"command": {"type": "ecg", "cost": "r^2", "initial": 1, "gain": 100}},
            "search has run away",
        ),
    ],
)
def test_a_run_that_blows_up_says_where_and_why_and_keeps_its_data(changes, words):
    result = peakloop.simulate(small(steps=5000, **changes))
    assert result.status == "diverged"
    assert f"step {len(result['y']) - 1:,} " in result.message
    assert words in result.message
    assert 5 < len(result["y"]) < 5000
    assert np.isfinite(result["y"][:-1]).all()


def test_large_units_are_not_divergence():
    result = peakloop.simulate(
        small(command__expression="1e15*sin(0.5*t)", identification__p0=1e-24)
    )
    assert result.status == "succeeded"
