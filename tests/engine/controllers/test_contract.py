"""What every kind of controller promises."""

from typing import get_args

import numpy as np
import pytest

import peakloop
from peakloop.analysis.simulation import Simulation
from peakloop.controllers import AnyController
from peakloop.controllers.contract import ControllerKind
from tests.support.scenarios import small

EXAMPLES = {"pcac": {}, "pid": {"kp": 2, "ki": 1, "kd": 0.3}, "direct": {}}
LIMITS = {"u_min": -0.3, "u_max": 0.4, "du_min": -0.03, "du_max": 0.04}


@pytest.fixture(params=get_args(AnyController))
def scenario(request):
    (kind,) = get_args(request.param.model_fields["type"].annotation)
    mpc = {"horizon": 10, "Rdelta": 0.1, **LIMITS}
    return small(controller={"type": kind, **EXAMPLES[kind]}, mpc=mpc, plant__noise_std=0.01)


def test_it_keeps_the_contract_and_survives_a_save(scenario):
    assert isinstance(scenario.controller, ControllerKind)
    assert peakloop.load(scenario.to_dict()) == scenario


def test_it_reaches_every_limit_and_passes_none(scenario):
    u = peakloop.simulate(scenario)["u"][:, 0]
    reached = u.min(), u.max(), np.diff(u).min(), np.diff(u).max()
    assert reached == pytest.approx(tuple(LIMITS.values()), abs=1e-12)
    assert (np.sign(reached) * np.subtract(reached, tuple(LIMITS.values())) <= 0).all()


def test_signals_that_do_not_apply_are_absent(scenario):
    result, controller = peakloop.simulate(scenario), scenario.controller
    assert {name in result for name in ("lambda", "theta", "z")} == {controller.predicts}
    assert (result.metrics["shortcut_steps"] is not None) == controller.predicts
    assert ("e" in result) == controller.tracks
    assert np.isfinite(result.values).all()


def test_it_knows_no_plant(scenario):
    result = peakloop.simulate(scenario)
    controller = peakloop.Controller(peakloop.load(scenario, {"plant.den": [1, 7, 7]}))
    controls = [controller.step(y) for y in result["y"]]
    assert np.array_equal(controls[:-1], result["u"][1:])


def test_the_block_size_changes_nothing(scenario):
    blocks = [block.values for block in Simulation(scenario).blocks(7)]
    assert np.array_equal(np.vstack(blocks), peakloop.simulate(scenario).values)
