import numpy as np
import pytest

import peakloop
from tests.support.scenarios import SMALL, small

NAMES = {"y2": {"name": "Tank level", "unit": "m"}, "u": "Flow [l/s]", "J": {"unit": "€/h"}}
TWO_OUTPUTS = {"type": "transfer_function", "G": [["1/(s + 1)"], ["2/(s + 2)"]]}


def seeking(cost, **changes):
    command = {"type": "ecg", "cost": cost, "optimum": 1}
    return small(plant=TWO_OUTPUTS, command=command, signals=NAMES, mpc__tracked=[0, 1], **changes)


def test_a_command_takes_the_name_of_what_it_is_for():
    def labels(scenario, *channels):
        return {tuple(dict(scenario.label(channel)).values()) for channel in channels}

    scenario = seeking("y2")
    assert labels(scenario, "y2", "r1", "e1", "estimate1", "optimum1") == {("Tank level", "m")}
    assert labels(scenario, "J", "shortfall") == {("", "€/h")}
    assert labels(scenario, "y1", "lambda", "theta_1_1") == {("", "")}
    assert labels(peakloop.load(scenario, {"mpc.tracked": [1, 1]}), "r1") == {("", "")}
    direct = small(signals={"u1": NAMES["u"]}, controller={"type": "direct"})
    assert labels(direct, "r1", "u1") == {("Flow", "l/s")}


@pytest.mark.parametrize("extra", ["", " - 0.1*{}^2"])
def test_a_name_in_a_formula_is_its_channel(extra):
    named, plain = (
        peakloop.simulate(seeking(f"-({y} - 1)^2" + extra.format(u)))
        for y, u in (("Tank_level", "Flow"), ("y2", "u1"))
    )
    assert np.array_equal(named.values, plain.values)
    assert [one.code for one in named.warnings] == [one.code for one in plain.warnings]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"signals": {"y2": "Level"}}, "signals: There is no channel 'y2'"),
        ({"signals": {"y1": {"units": "m"}}}, "signals.y1.units: Unknown field. Did you mean unit"),
        ({"signals": {"y1": "k"}, "constants": {"k": 1}}, "signals.y1.name: k is a constant too"),
        ({"signals": {"y1": "Level"}, "command__expression": "Level"}, "Level is not known here"),
        ({"duration": 5, "steps": 7}, "either duration or steps"),
        ({"duration": "-1 s"}, "duration: Use a value above 0"),
        ({"duration": "1e9 h"}, "duration: This takes over"),
        ({"sample_time": "3 Hz"}, "sample_time: 'Hz' is not a unit here"),
    ],
)
def test_mistakes_are_explained(changes, words):
    with pytest.raises(peakloop.ScenarioError, match=words):
        small(**changes)


@pytest.mark.parametrize(
    ("period", "duration", "steps"), [(0.3, 2.1, 7), ("250ms", "1.5 min", 360), (2, 5, 3)]
)
def test_a_duration_covers_its_time_and_either_length_overrides_the_other(period, duration, steps):
    assert small(sample_time=period, duration=duration).steps == steps
    timed = {key: value for key, value in SMALL.items() if key != "steps"} | {"duration": duration}
    assert peakloop.load(timed, {"steps": 9}).steps == 9


def test_a_derivative_filter_takes_a_unit_of_time():
    assert small(controller={"type": "pid", "filter_time": "250 ms"}).controller.filter_time == 0.25


def test_the_operating_point_defaults_to_nominal_and_then_stays_the_controllers_own():
    scenario = small(plant__nominal={"u": 40, "y": 60}, operating_point={"u": 0})
    assert dict(scenario.operating_point) == {"u": 0, "y": 60}
    swapped = peakloop.load(scenario.to_dict() | {"plant": SMALL["plant"]})
    assert swapped.operating_point == scenario.operating_point
