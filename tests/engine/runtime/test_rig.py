"""What a rig does to a controller: overrides, gaps, holds and new limits."""

import numpy as np
import pytest

import peakloop
from tests.support.docs import blocks

TRUE_MODEL = [0.8, 0, 0.2]
RIG = {
    "sample_time": 0.1,
    "command": {"type": "signal", "expression": "sin(0.5*t)"},
    "identification": {"order": 1, "feedthrough": False},
    "mpc": {"Rdelta": 0.1, "u_min": -5, "u_max": 5},
}
STEADY = RIG | {"command": {"type": "signal", "expression": 1}}
SEEKING = RIG | {"command": {"type": "ecg", "cost": "-(y - 1)^2"}}
DESIGNS = {
    "paper": STEADY,
    "summed": STEADY | {"mpc": RIG["mpc"] | {"Qi": 0.01}},
    "incremental": STEADY | {"identification": RIG["identification"] | {"incremental": True}},
    "pid": STEADY | {"controller": {"type": "pid", "kp": 1, "ki": 3}},
}


class Rig:
    """y(k+1) = 0.8·y(k) + 0.2·u(k)."""

    def __init__(self, scenario):
        self.controller, self.y = peakloop.Controller(scenario), 0.0

    def run(self, steps, acts=None, missing=(), **arguments):
        """The outputs, and the controls that were asked for next."""
        rows = []
        for k in range(steps):
            u = self.controller.u[0] if acts is None else acts(self.controller.u[0])
            y, applied = None if k in missing else self.y, None if acts is None else u
            rows.append([self.y, self.controller.step(y, applied=applied, **arguments)[0]])
            self.y = 0.8 * self.y + 0.2 * u
        return np.transpose(rows)


def test_a_clipped_control_leaves_the_model_true():
    rig = Rig(RIG)
    rig.run(400, lambda u: np.clip(u, -0.6, 0.6))
    assert rig.controller["theta"] == pytest.approx(TRUE_MODEL, abs=1e-3)


def test_telling_what_was_asked_for_changes_nothing():
    assert np.array_equal(Rig(RIG).run(50, lambda u: u), Rig(RIG).run(50))


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("manual", [0.2, 7])
def test_control_returns_from_a_long_override_without_a_bump(design, manual):
    rig, undisturbed = Rig(DESIGNS[design]), Rig(DESIGNS[design])
    undisturbed.run(400, command=0.5)
    own_overshoot = 2 * (undisturbed.run(100)[0].max() - 1)
    rig.run(400)
    rig.run(600, lambda _: manual)
    y, u = rig.run(100)
    beyond = (1 - y) * np.sign(manual - 1)
    assert np.abs(y - 1).max() <= abs(manual - 1) + 1e-9
    assert beyond.max() < (own_overshoot + 0.03) * abs(manual - 1)
    assert np.abs(y[25:] - 1).max() < 0.05 * abs(manual - 1)
    assert np.abs(u).max() <= 5


@pytest.mark.parametrize("design", DESIGNS)
def test_taking_over_at_the_command_moves_nothing(design):
    rig = Rig(DESIGNS[design])
    rig.run(400)
    rig.run(600, lambda _: 2.0, command=2.0)
    assert rig.run(50, command=2.0) == pytest.approx(2, abs=0.01)


def test_the_range_comes_before_the_rate_after_an_override_outside_it():
    rig = Rig(STEADY | {"mpc": RIG["mpc"] | {"du_min": -0.1, "du_max": 0.1}})
    rig.run(100)
    assert set(rig.run(20, lambda _: 7)[1]) == {5}
    assert rig.run(3)[1] == pytest.approx([4.9, 4.8, 4.7])
    assert rig.controller.solver_counts["fallback_steps"] == 20


def test_gaps_are_bridged_and_teach_nothing():
    whole, rig = Rig(RIG).run(400), Rig(RIG)
    first = rig.run(200, missing={100})
    before = rig.controller["theta"]
    gap = rig.run(3, missing=range(3))
    assert np.array_equal(rig.controller["theta"], before)
    assert np.isnan(rig.controller["y"]).all()
    assert np.hstack([first, gap, rig.run(197)])[0] == pytest.approx(whole[0], abs=1e-3)
    assert rig.controller["theta"] == pytest.approx(TRUE_MODEL, abs=1e-3)
    assert rig.controller.steps_done == 400


def test_an_upset_during_a_gap_teaches_increments_nothing():
    rig = Rig(RIG | {"identification": DESIGNS["incremental"]["identification"]})
    rig.run(200)
    rig.run(30, missing=range(30))
    rig.y += 1
    rig.run(1, missing={0})
    rig.run(10)
    assert rig.controller["theta"] == pytest.approx(TRUE_MODEL, abs=1e-3)


@pytest.mark.parametrize("gap", [[0.5, None], np.ma.array([0.5, 9], mask=[0, 1])])
def test_one_channel_may_be_missing(gap):
    controller = peakloop.Controller("two-by-two")
    asked = controller.step([0.1, 0.2])
    assert np.isfinite(controller.step(gap, applied=[None, 0.25])).all()
    assert np.array_equal(controller["y"], [0.5, np.nan], equal_nan=True)
    assert np.array_equal(controller["u"], [asked[0], 0.25])


@pytest.mark.parametrize(
    ("formula", "arguments", "cost"),
    [
        ("y", {"y": 2, "cost": None}, 2),
        ("y", {"y": 2, "cost": [None]}, np.nan),
        ("y > 1", {"y": None}, np.nan),
        ("u + 3", {"y": None}, 3),
        ("x", {"y": None}, np.nan),
        ("x > 1", {"y": 2, "x": [None]}, np.nan),
        (None, {"y": 2, "cost": None}, np.nan),
        (None, {"y": None}, np.nan),
        (None, {"y": None, "cost": 4}, 4),
    ],
)
def test_which_cost_a_step_takes(formula, arguments, cost):
    command = {"type": "ecg"} | ({"cost": formula} if formula else {})
    controller = peakloop.Controller(RIG | {"command": command})
    controller.step(**arguments)
    assert controller["J"] == pytest.approx(cost, nan_ok=True)


@pytest.mark.parametrize("law", ["demodulation", "correlation"])
def test_a_search_is_held_through_an_override_and_then_goes_on(law):
    rig = Rig(SEEKING | {"command": SEEKING["command"] | {"law": law}})
    rig.run(150)
    estimate = rig.controller["estimate"]
    rig.controller.hold_search()
    rig.run(600, lambda _: -3)
    assert rig.run(50)[0, -1] == pytest.approx(estimate[0], abs=1e-3)
    assert rig.controller.search_held
    assert rig.controller["r"] == rig.controller["estimate"] == estimate
    rig.controller.resume_search()
    assert rig.run(3000)[0, -630:].mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("design", DESIGNS)
def test_limits_change_while_it_runs(design):
    rig = Rig(DESIGNS[design])
    rig.run(300)
    rig.controller.set_limits(u_min=0.25, u_max=0.5)  # without the operating point
    assert rig.run(10)[1] == pytest.approx(0.5)
    rig.controller.set_limits(u_max=None, du_max=0.01)
    y, u = rig.run(400)
    assert np.diff([0.5, *u]).max() == pytest.approx(0.01)
    assert y[-1] == pytest.approx(1, abs=1e-3)


def test_limits_that_do_not_bind_leave_all_that_was_learned():
    changed, left = Rig(SEEKING), Rig(SEEKING)
    changed.run(100), left.run(100)
    changed.controller.set_limits(u_max=50, du_min=-40, maximum=30)
    assert np.array_equal(changed.run(100), left.run(100))


def test_an_output_ceiling_and_a_searchs_bounds_may_come_later():
    rig = Rig(SEEKING)
    rig.run(1000)
    rig.controller.set_limits(output_constraint={"C": 1, "D": -0.7, "S": 1e6})
    assert rig.run(50)[0, 20:] == pytest.approx(0.7, abs=1e-3)
    rig.controller.hold_search()
    rig.controller.set_limits(maximum=0.4)
    assert rig.run(50)[0, -1] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"u_min": 6}, "mpc.u_min: u1 has u_min 6 above u_max 5"),
        ({"u_max": [1, 2]}, "mpc.u_max"),
        ({"u_max": np.nan}, "mpc.u_max"),
        ({"du_max": -1}, "mpc.du_max"),
        ({"horizon": 3}, "'horizon' is not a limit"),
        ({"u_max": 0.1, "minimum": 0, "maximum": 0.01}, "command.minimum: The dither"),
    ],
)
def test_faulty_limits_change_nothing(limits, words):
    rig = Rig(SEEKING)
    with pytest.raises(peakloop.ScenarioError, match=words):
        rig.controller.set_limits(**limits)
    assert np.array_equal(rig.run(30), Rig(SEEKING).run(30))


def test_the_manuals_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/rig.md", "python")[0], {})  # noqa: S102
    assert (tmp_path / "heater.json").exists()
