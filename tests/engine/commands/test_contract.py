"""What every kind of command promises."""

from typing import get_args

import numpy as np
import pytest

import peakloop
from peakloop.commands import Command
from peakloop.commands.contract import CommandKind
from tests.support.scenarios import small

EXAMPLES = {"signal": {"expression": "sin(t)"}, "ecg": {"cost": "-(y - 1)^2", "optimum": 1}}


@pytest.fixture(params=get_args(Command))
def scenario(request):
    (kind,) = get_args(request.param.model_fields["type"].annotation)
    return small(command={"type": kind, **EXAMPLES[kind]})


def test_it_is_either_given_or_a_search_and_survives_a_save(scenario):
    command = scenario.command
    assert isinstance(command, CommandKind)
    assert (command.given is None) != (command.search is None)
    assert peakloop.load(scenario.to_dict()) == scenario


def test_it_records_what_it_says(scenario):
    result, command = peakloop.simulate(scenario), scenario.command
    promised = {"r": 1} | command.signals(scenario.setting) | command.references(scenario.setting)
    for signal, width in promised.items():
        assert result[signal].size == width * scenario.steps
        assert np.isfinite(result[signal]).all()
        assert result[signal].any()


def test_it_refuses_too_many_channels(scenario):
    field = "command.initial" if scenario.command.search else "command.expression"
    with pytest.raises(peakloop.ScenarioError, match=f"^{field}: There are 2 values"):
        peakloop.load(scenario, {field: [1, 2]})


def test_a_controller_gets_the_same_commands_as_a_simulation(scenario):
    result, controller = peakloop.simulate(scenario), peakloop.Controller(scenario)
    for y, r in zip(result["y"], result["r"], strict=True):
        controller.step(y)
        assert controller["r"] == r
