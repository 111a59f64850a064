import json
from functools import cache
from importlib.resources import files

import numpy as np
import pytest

import peakloop
from peakloop.scenario import presets
from tests.support.docs import ROOT

CASES = sorted((ROOT / "tests" / "cases").glob("*.json"))
CASES = [case for case in CASES if case.stem not in ("load-steps", "far-from-zero")]


@cache
def run(name):
    return peakloop.simulate(name)


def test_every_file_is_listed_once_and_in_the_manual():
    shipped = [f.name.removesuffix(".yaml") for f in files(presets).iterdir() if ".yaml" in f.name]
    assert sorted(presets.names()) == sorted(shipped)
    manual = (ROOT / "docs" / "presets.md").read_text(encoding="utf-8")
    assert [name for name in shipped if f"`{name}`" not in manual] == []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_a_reference_case_is_a_preset(case):
    labels = {"name": "", "description": ""}
    assert peakloop.load(case.stem, labels) == peakloop.load(json.loads(case.read_text()), labels)


@pytest.mark.parametrize("name", presets.names())
def test_a_preset_works_and_gets_no_advice(name):
    result = run(name)
    # A rate limit leaves too little room to brake.
    expected = ("fair", ["loop_overshoots"]) if name == "rate-limited-steps" else ("good", [])
    assert (result.grade, [advice.code for advice in result.warnings]) == expected
    assert 100 < len(result.scenario.description) <= 300
    if result.scenario.command.type == "ecg":
        assert result.metrics["settling_time"] < 0.8 * result["t"][-1]


def last_periods(result, name, stop=None):
    """A channel's mean over the four dither periods before a step."""
    scenario = result.scenario
    steps = round(8 * np.pi / scenario.command.frequency / scenario.sample_time)
    return result[name][:stop][-steps:].mean()


def test_the_chemostat_finds_its_best_yield():
    assert last_periods(run("chemostat"), "J") == pytest.approx(5.63205, rel=1e-3)
    assert last_periods(run("chemostat"), "u1") == pytest.approx(0.383305, rel=5e-3)


def test_the_turbine_finds_its_best_power_coefficient():
    assert last_periods(run("wind-turbine"), "J") == pytest.approx(0.480012, rel=1e-3)
    assert last_periods(run("wind-turbine"), "y1") == pytest.approx(8.1001, rel=1e-3)


@pytest.mark.parametrize(("light", "stop"), [(1, 3000), (0.5, 6000)])
def test_the_solar_panel_finds_its_peak_in_sun_and_under_cloud(light, stop):
    volts = np.linspace(30, 36, 600_001)
    watts = volts * 9 * (light - np.exp((volts - 40) / 2))
    result = run("solar-panel")
    assert result["optimum1"][stop - 1] == pytest.approx(volts[watts.argmax()], abs=1e-4)
    assert result.best_command == pytest.approx([32.9], abs=0.05)  # where it is best in the end
    assert last_periods(result, "J", stop) == pytest.approx(watts.max(), rel=1e-3)


def test_the_two_masses_are_identified_as_they_are():
    result = run("two-masses")
    poles = np.exp(0.25 * np.linalg.eigvals(result.scenario.plant.A))
    assert -result["theta"][-1, :4] == pytest.approx(np.poly(poles)[1:], abs=1e-3)
    assert last_periods(result, "y1") == pytest.approx(1, abs=0.01)


def test_the_search_follows_a_drifting_optimum():
    result = run("drifting-optimum")
    assert np.ptp(result["optimum"]) == pytest.approx(2)
    assert np.abs(result["estimate"] - result["optimum"])[2000:].max() < 0.15


@pytest.mark.parametrize("step", [1000, 2000])
def test_each_change_of_plant_is_noticed_and_learned(step):
    result = run("changing-plant")
    assert result["lambda"][step - 500 : step].mean() > 0.995
    assert result["lambda"][step : step + 40].mean() < 0.8
    assert np.abs(result["e"][step + 100 : step + 1000]).max() < 0.01


def test_an_unknown_preset_suggests_the_nearest():
    with pytest.raises(peakloop.ScenarioError, match="Did you mean 'chemostat'"):
        presets.load_preset("chemostats")


@pytest.mark.parametrize(
    "rival",
    [{"identification.adapt": False}, {"controller": {"type": "pid", "kp": 0.55, "ki": 0.09}}],
    ids=["fixed MPC", "PI"],
)
def test_only_pcac_holds_on_when_the_gain_triples(rival):
    theirs = np.abs(peakloop.simulate(peakloop.load("gain-triples", rival))["e1"])
    ours = np.abs(run("gain-triples")["e1"])
    assert max(theirs[180:220].max(), ours[180:220].max(), ours[780:820].max()) < 0.3
    assert theirs[780:820].max() > 5


@pytest.mark.parametrize("frequency", [0.004, 0.04, 0.4])
def test_direct_seeking_loses_the_level_that_the_inner_loop_holds(frequency):
    changes = {"controller.type": "direct", "command.frequency": frequency}
    assert peakloop.simulate(peakloop.load("inner-loop", changes))["J"][-1000:].mean() < 80
    assert run("inner-loop")["J"][-1000:].mean() > 91.5
