import control
import numpy as np
import pytest
from scipy import integrate, signal

import peakloop
from tests.support import literal
from tests.support.scenarios import SMALL, small

SYSTEM = [[-1, 2], [-3, -0.5]], [[1, 0], [0.5, 2]], [[1, 1]], [[0.2, -0.1]]
MATRICES = {"type": "state_space", **dict(zip("ABCD", SYSTEM, strict=True))}
LIMITED = {"u_min": -2, "u_max": 2, "Rdelta": 0.1}


def nonlinear(dynamics, x0, **changes):
    plant = {"type": "nonlinear", "dynamics": dynamics, "outputs": ["x1"], "x0": x0}
    return peakloop.simulate(small(plant=plant, **{"mpc": LIMITED} | changes))


def test_state_space_with_delay_disturbances_and_a_start():
    table = {"t": [0, 20], "values": [[0, 0], [0, 2]]}
    extras = {
        "x0": [1, -1],
        "input_delay": 3,
        "disturbance": ["sin(t)", 0.5],
        "disturbance_table": table,
    }
    result = peakloop.simulate(
        small(plant=MATRICES | extras, operating_point__u=[0.3, 0.1], mpc=LIMITED)
    )
    delayed = np.vstack([np.tile([0.3, 0.1], (3, 1)), result["u"][:-3]])
    pushes = np.column_stack([np.sin(result["t"]), 0.5 + 0.1 * result["t"]])
    expected = literal.linear_response(SYSTEM, delayed + pushes, 0.1, [1, -1])
    assert result["y"] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("num", "den"), [([1, 2], [1, 0.6, 1]), ([2, 1, 3], [4, 2, 1])])
def test_continuous_transfer_function(num, den):
    result = peakloop.simulate(small(plant__num=num, plant__den=den))
    expected = literal.linear_response(signal.tf2ss(num, den), result["u"], 0.1)
    assert result["y"] == pytest.approx(expected, abs=1e-10)


def test_a_static_gain_is_a_plant():
    result = peakloop.simulate(small(plant__num=[3], plant__den=[2]))
    assert result["u"].any()
    assert result["y"] == pytest.approx(1.5 * result["u"])


def test_discrete_transfer_function():
    plant = {
        "type": "transfer_function",
        "domain": "discrete",
        "num": "z + 0.5",
        "den": [2, -1, 0.3],
    }
    result = peakloop.simulate(small(plant=plant))
    assert result["y1"] == pytest.approx(signal.lfilter([0, 1, 0.5], [2, -1, 0.3], result["u1"]))


def test_changes_act_at_their_step_and_the_state_carries_over():
    changes = [{"step": 120, "C": 2, "input_delay": 2}, {"step": 50, "A": 0.9, "disturbance": 0.1}]
    plant = {
        "type": "state_space",
        "domain": "discrete",
        "A": 0.5,
        "B": 1,
        "C": 1,
        "changes": changes,
    }
    result = peakloop.simulate(small(plant=plant, mpc=LIMITED))
    k, x, u = result["k"], result["x1"], result["u1"]
    held = np.where(k >= 120, np.roll(u, 2), u) + 0.1 * (k >= 50)
    assert x[1:] == pytest.approx((np.where(k >= 50, 0.9, 0.5) * x + held)[:-1])
    assert result["y1"] == pytest.approx(np.where(k >= 120, 2, 1) * x)


def test_noise_has_its_stated_size_and_its_own_stream():
    plant = {"type": "state_space", "domain": "discrete", "A": 0, "B": 1, "C": 1, "noise_std": 0.1}
    quiet, noisy = (
        peakloop.simulate(small(plant=plant | {"input_noise_std": size}, steps=20_000, mpc=LIMITED))
        for size in (0, 0.3)
    )
    assert np.std(noisy["y1"] - noisy["x1"]) == pytest.approx(0.1, rel=0.03)
    assert np.std(noisy["x1"][1:] - noisy["u1"][:-1]) == pytest.approx(0.3, rel=0.03)
    assert noisy["y1"] - noisy["x1"] == pytest.approx(quiet["y1"] - quiet["x1"])


def test_discrete_formulas():
    plant = {
        "type": "nonlinear",
        "domain": "discrete",
        "dynamics": ["x2", "0.5*sin(x1) + u + 0.01*t"],
    }
    result = peakloop.simulate(small(plant=plant | {"outputs": ["x1 + u^2"]}, mpc=LIMITED))
    (x1, x2), u = result["x"].T, result["u1"]
    assert x1[1:] == pytest.approx(x2[:-1])
    assert x2[1:] == pytest.approx((0.5 * np.sin(x1) + u + 0.01 * result["t"])[:-1])
    assert result["y1"] == pytest.approx(x1 + u**2)


@pytest.mark.parametrize(
    ("dynamics", "rates"),
    [
        (
            ["x2", "5*(1 - x1^2)*x2 - x1 + u"],
            lambda t, x, u: [x[1], 5 * (1 - x[0] ** 2) * x[1] - x[0] + u],
        ),
        (
            ["x2", "-sin(x1) + u*cos(30*t)"],
            lambda t, x, u: [x[1], -np.sin(x[0]) + u * np.cos(30 * t)],
        ),
        (
            ["x2 - x1", "1e5*(u - x2 - x2^3)"],
            lambda t, x, u: [x[1] - x[0], 1e5 * (u - x[1] - x[1] ** 3)],
        ),
    ],
    ids=["van der pol", "time-varying", "stiff"],
)
def test_integration_agrees_with_scipy(dynamics, rates):
    result = nonlinear(dynamics, [1, 0], steps=25)
    assert result.status == "succeeded"
    for t, x, u, following in zip(
        result["t"], result["x"], result["u1"], result["x"][1:], strict=False
    ):
        solved = integrate.solve_ivp(
            rates, (t, t + 0.1), x, "LSODA", args=(u,), rtol=1e-12, atol=1e-13
        )
        assert following == pytest.approx(solved.y[:, -1], abs=1e-8)


def test_a_jump_inside_a_step_is_found():
    result = nonlinear(["step(t - 0.25)"], 0, steps=6)
    assert result["x1"] == pytest.approx([0, 0, 0, 0.05, 0.15, 0.25], abs=1e-8)


def test_dry_friction_sticks():
    result = nonlinear(["-sign(x1)"], 0.25, steps=10)
    assert result.status == "succeeded"
    assert result["x1"] == pytest.approx(np.maximum(0.25 - result["t"], 0), abs=1e-4)


@pytest.mark.parametrize("dynamics", ["1e9*(u - x1)", "1e9*(u - x1) + sign(t)"])
def test_a_plant_that_is_too_stiff_says_so(dynamics):
    result = nonlinear([dynamics], 1)
    assert result.status == "diverged"
    assert "plant.dynamics is too stiff" in result.message


@pytest.mark.parametrize(
    "system",
    [
        control.tf([1, 2], [1, 0.6, 1]),
        control.ss(control.tf([1, 2], [1, 0.6, 1])),
        signal.lti([1, 2], [1, 0.6, 1]),
    ],
    ids=["control.tf", "control.ss", "scipy.lti"],
)
def test_systems_of_other_libraries_are_plants(system):
    expected = peakloop.simulate(small(plant__disturbance=0.1))["y"]
    wrapped = SMALL | {"plant": {"system": system, "disturbance": 0.1}}
    assert peakloop.simulate(wrapped)["y"] == pytest.approx(expected, abs=1e-6)
    bare = peakloop.load(SMALL | {"plant": system}, {"plant.disturbance": 0.1})
    assert bare == peakloop.load(wrapped)
