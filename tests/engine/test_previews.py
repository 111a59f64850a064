import control
import numpy as np
import pytest
from scipy import signal

from peakloop.analysis.previews.command import command_curves, cost_curves
from peakloop.analysis.previews.plant import plant_preview
from peakloop.scenario import parse_scenario
from peakloop.scenario.presets import load_preset

LAG = {"type": "transfer_function", "num": [2], "den": [1, 1]}
HOLD = {"type": "signal", "expression": 0}


def scenario(plant=LAG, command=HOLD, **fields):
    return parse_scenario(
        {"sample_time": 0.1, "steps": 100, "plant": plant, "command": command, **fields}
    )


def state_space(a, b, c, d=0):
    return scenario({"type": "state_space", "A": a, "B": b, "C": c, "D": d})


def test_a_transfer_function_against_its_closed_form():
    found = plant_preview(scenario(LAG | {"num": [0, 1, -3], "den": [1, 3, 2], "input_delay": 5}))
    assert found.poles == pytest.approx([-2, -1])
    assert found.zeros == pytest.approx([3])
    late = np.maximum(found.t - 0.5, 0)
    assert found.step[0, 0] == pytest.approx(-1.5 + 4 * np.exp(-late) - 2.5 * np.exp(-2 * late))
    assert found.step[0, 0, -1] == pytest.approx(-1.5, rel=0.01)


def test_a_discrete_plant_steps_on_its_samples():
    found = plant_preview(scenario(LAG | {"domain": "discrete", "den": [1, -0.999]}))
    assert found.step[0, 0] == pytest.approx(2000 * (1 - 0.999 ** (found.t / 0.1)))
    assert found.step[0, 0, -1] > 1990


@pytest.mark.parametrize(
    ("domain", "den", "stability"),
    [
        ("continuous", [1, 1e-3], "stable"),
        ("continuous", [1], "stable"),
        ("continuous", [1, 1e5, 1], "stable"),
        ("continuous", [1, 1e5, -1], "unstable"),
        ("continuous", [1, 4, 6, 4, 1], "stable"),
        ("continuous", [1, 0, 0], "marginal"),
        ("continuous", [1, 0, 2, 0, 1], "marginal"),
        ("continuous", [1, 0, -1], "unstable"),
        ("discrete", [1, 0, 0], "stable"),
        ("discrete", [1, -2, 1], "marginal"),
        ("discrete", [1, -3, 3, -1], "marginal"),
        ("discrete", [1, 1.2], "unstable"),
    ],
)
def test_stability(domain, den, stability):
    found = plant_preview(scenario(LAG | {"domain": domain, "den": den}))
    assert found.stability == stability
    assert np.isfinite(found.step).all()


@pytest.mark.parametrize("seed", range(12))
def test_zeros_of_square_plants_equal_python_controls(seed):
    random = np.random.default_rng(seed)
    size = 1 + seed % 3
    a, b, c, d = (random.normal(size=s) for s in [(5, 5), (5, size), (size, 5), (size, size)])
    d *= seed % 2
    expected = control.ss(a, b, c, d).zeros()
    found = plant_preview(state_space(a, b, c, d)).zeros
    assert np.poly(found) == pytest.approx(np.poly(expected[np.abs(expected) < 1e6]))


@pytest.mark.parametrize("units", [1, 1e-9, 1e9])
def test_zeros_at_infinity_stay_there_in_any_basis_and_units(units):
    a, b, c, _ = signal.tf2ss([1, 4], np.poly([-1, -2, -3, -5, -6]))
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    found = plant_preview(state_space(turn.T @ a @ turn, turn.T @ b * units, c @ turn))
    assert found.zeros == pytest.approx([-4], rel=1e-6)


@pytest.mark.parametrize(("second", "zeros"), [([1, 4, 0], [-4]), ([1, 1, 7], [])])
def test_two_outputs_have_only_the_zeros_that_they_share(second, zeros):
    a, b, c, _ = signal.tf2ss([[0, 1, 4], second], [1, 6, 11, 6])
    assert plant_preview(state_space(a, b, c)).zeros == pytest.approx(zeros)


def test_a_nonlinear_plant_is_linearized_where_it_starts():
    pendulum = {"type": "nonlinear", "dynamics": "x2; u - 4*sin(x1)", "outputs": "x1"}
    hanging = plant_preview(scenario(pendulum))
    upright = plant_preview(scenario(pendulum | {"x0": [np.pi, 0]}))
    assert hanging.poles == pytest.approx([-2j, 2j])
    assert (upright.poles, upright.stability) == (pytest.approx([-2, 2]), "unstable")
    assert plant_preview(scenario(pendulum | {"outputs": "sqrt(x1)"})) is None


def test_the_chemostats_yield_comes_from_its_states_of_rest():
    (curve,) = cost_curves(load_preset("chemostat"))
    assert curve.cost == pytest.approx(0.6 * curve.r / (3 + curve.r) * (20 - curve.r))
    assert curve.cost.max() == pytest.approx(5.63205, abs=1e-5)


def test_a_cost_on_the_control_uses_the_plants_gain_and_disturbance():
    command = {"type": "ecg", "cost": "y - u^2"}
    (curve,) = cost_curves(scenario(LAG | {"disturbance": 0.5}, command))
    assert curve.cost == pytest.approx(curve.r - (curve.r / 2 - 0.5) ** 2)
    assert curve.best == pytest.approx(3, abs=0.1)


def test_each_command_gets_a_slice_through_the_optimum():
    first, second = cost_curves(load_preset("two-by-two"))
    assert (first.best, second.best) == pytest.approx((1, -0.5))
    assert second.cost == pytest.approx(2 * (second.r + 0.5) ** 2)


@pytest.mark.parametrize("cost", ["(y - 2)^2", "y", "3", "log(-1 - y^2)"])
def test_a_cost_without_a_peak_has_no_best_command(cost):
    (curve,) = cost_curves(scenario(command={"type": "ecg", "cost": cost}))
    assert curve.best is None


def test_a_recorded_spike_survives_the_thinning():
    table = {"t": [0, 7000.01, 7000.02], "values": [1, 9, 1], "interpolation": "hold"}
    (curve,) = command_curves(scenario(command={"type": "signal", "table": table}, steps=10**6))
    assert len(curve.t) < 1000
    assert set(curve.r) == {1, 9}


def test_extreme_plants_give_a_preview_or_none():
    random = np.random.default_rng(1)
    sizes = [0, 0, 1, -1, 1e-300, 1e-100, 1e-9, 1e9, 1e100, -1e100]
    shown = 0
    for _ in range(60):
        a, b, c = (random.choice(sizes, shape) for shape in [(2, 2), (2, 1), (1, 2)])
        forms = [
            {"type": "state_space", "A": a, "B": b, "C": c},
            LAG | {"num": c[0], "den": [random.choice(sizes[2:]), *a[0]]},
        ]
        plant = forms[random.integers(2)] | {"domain": random.choice(["continuous", "discrete"])}
        period = random.choice([1e-100, 0.1, 1e100])
        case = scenario(plant, {"type": "ecg", "cost": "u*y"}, sample_time=period)
        assert np.isfinite(cost_curves(case)[0].r).all()
        if found := plant_preview(case):
            assert np.isfinite(found.t).all()
            shown += 1
    assert shown > 40
