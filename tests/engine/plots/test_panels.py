import numpy as np
import pytest

import peakloop
from peakloop.analysis.response import frequency_grid, identified_response, true_response
from peakloop.export.reports.drawing import draw
from peakloop.plots.comparison import comparison_panels, difference_panel
from peakloop.plots.cost import cost_picture
from peakloop.plots.panels import run_panels
from peakloop.plots.sheet import extent, run_sheet
from tests.support.oven import HOSTILE, NAMED, PI, SEARCH, oven


def shown(panels):
    return [(panel.title, [curve.channel for curve in panel.curves]) for panel in panels]


def test_the_default_plots_are_those_that_apply():
    output, control = ("Temperature (°C)", ["r1", "y1"]), ("Heater (kW)", ["u1"])
    assert shown(run_panels(oven())) == [output, control, ("Forgetting factor", ["lambda"])]
    assert shown(run_panels(oven(controller=PI))) == [output, control]
    direct = run_panels(oven(controller={"type": "direct"}, command=SEARCH))
    assert shown(direct) == [
        ("Temperature (°C)", ["y1"]),
        ("Heater (kW)", ["r1", "u1"]),
        ("Yield (%)", ["J"]),
    ]
    guides = [(guide.label, guide.value) for guide in direct[1].guides]
    assert guides == [("bound", 2), ("bound", 8), ("limit", 0), ("limit", 10)]


def test_channels_share_a_plot_only_while_they_have_no_names():
    plain = peakloop.load("two-by-two").to_dict() | {"signals": {}}
    named = plain | {"signals": {"y1": "Level [m]", "y2": "Pressure [kPa]"}}
    assert len(run_panels(peakloop.load(plain), ["y"])) == 1
    assert shown(run_panels(peakloop.load(named), ["y", "e2"])) == [
        ("Level (m)", ["optimum1", "r1", "y1"]),
        ("Pressure (kPa)", ["optimum2", "r2", "y2"]),
        ("Pressure error (kPa)", ["e2"]),
    ]


def test_a_comparison_draws_each_command_with_what_it_is_for():
    direct = oven(controller={"type": "direct"}, command=SEARCH)
    runs = {0: oven(), 1: oven(controller=PI), 3: direct}
    output, control, forgetting = comparison_panels(runs, ["y", "u", "lambda"])
    assert [len(panel.guides) for panel in (output, control)] == [0, 4]
    other = oven(signals={"y1": "Temperature [K]"})
    assert "°C" not in comparison_panels({0: oven(), 1: other}, ["y"])[0].title

    def curves(panel):
        return " ".join(f"{curve.channel}:{curve.place}" for curve in panel.curves)

    assert curves(output) == "r1:0 r1:1 y1:0 y1:1 y1:3"
    assert curves(control) == "r1:3 u1:0 u1:1 u1:3"
    assert curves(forgetting) == "lambda:0"
    assert curves(difference_panel(output)) == "y1:0 y1:1 y1:3"


def test_a_compared_channel_gets_its_own_plot_unless_its_signal_is_large():
    scenario = oven(identification={"order": 10})
    panels = comparison_panels({0: scenario}, ["theta_1_15", "theta", "u1"])
    assert [(panel.label, len(panel.curves), panel.curves[0].stepped) for panel in panels] == [
        ("u", 1, True),
        ("θ (12 of 21)", 12, False),
        ("θ₁,₁₅", 1, False),
    ]


@pytest.mark.parametrize(("limit", "drawn"), [(10, [0, 10]), (1e9, [0])])
def test_a_huge_limit_does_not_flatten_the_control(limit, drawn):
    result = peakloop.simulate(oven(controller=PI, mpc={"u_min": 0, "u_max": limit}))
    figures = result.plot("u")
    assert list(figures) == ["signals"]
    figure = figures["signals"]
    assert [trace.y[0] for trace in figure.data if trace.name == "limit"] == drawn
    assert result["u"].max() < figure.layout.yaxis.range[1] < 11
    assert figure.data[0].x[-1] == result["t"][-1]
    with pytest.raises(ValueError, match="Choose from r, y, u, e"):
        result.plot("theta")


@pytest.mark.parametrize(("step", "flattens"), [(1, False), (400, True)])
def test_only_a_wild_start_is_left_out_of_the_costs_axes(step, flattens):
    scenario = oven(command=SEARCH | {"cost": "y - u"})
    cost = np.linspace(80, 90, scenario.steps)
    cost[step] = -5000
    steps = np.arange(len(cost))
    sheet = run_sheet(scenario, lambda *_: {"J": (steps, cost)}, ["J"], 0, len(cost))
    table = np.column_stack([steps, cost])
    picture = cost_picture(scenario, len(cost), lambda _, start, stop: table[start:stop])
    for low, high in (extent(sheet.panels[0], sheet.span[1]), picture.extent):
        assert (low < -5000) if flattens else (79 < low < 80.1 and 90 < high < 91)


def test_the_identified_response_is_in_the_users_units():
    a, b = np.array([[0.5, 0.2], [-0.1, 0.8]]), np.array([[1.0, 2.0], [3.0, 4.0]])
    y, u = np.array([1000, 0.1]), np.array([5, 0.02])
    plant = {"type": "state_space", "domain": "discrete", "A": a, "B": b, "C": np.eye(2)}
    given = {"plant": plant, "scale": {"y": y, "u": u}, "identification": {"order": 1}}
    scenario = peakloop.load(peakloop.load("two-by-two").to_dict() | given)
    theta = np.hstack([a * y / y[:, None], 0 * b, b * u / y[:, None]]).ravel()
    frequencies = frequency_grid(scenario)
    model = identified_response(scenario, theta, frequencies)
    np.testing.assert_allclose(model.values, true_response(scenario, 0, frequencies).values)


def test_names_stay_text_in_every_figure():
    names = {channel: {"name": HOSTILE, "unit": "$^$"} for channel in NAMED}
    result = peakloop.simulate(oven(signals=names, command=SEARCH, duration=200))
    for name in ("signals", "cost", "response"):
        text = str(result.plot()[name].to_dict())
        assert "&lt;b&gt;" in text
        assert not any(mark in text for mark in ("<b>", "$", "%{z}"))
    sheet = run_sheet(result.scenario, lambda *_: {"u1": (result["k"], result["u1"])}, "u", 0, 50)
    assert "=&lt;b&gt;$x^$ %{z}_low ($^$)" in draw(sheet, "svg").decode()
