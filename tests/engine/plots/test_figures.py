import json
import runpy

import numpy as np
import pytest
from scipy import signal

import peakloop
from peakloop.analysis.response import frequency_grid, identified_response, true_response
from peakloop.core.envelope import envelope_steps
from peakloop.core.formatting import format_duration, format_number
from peakloop.plots import run_figures
from peakloop.plots.cost import POINTS, cost_picture, steady_cost
from peakloop.plots.cost_figure import cost_figure
from peakloop.plots.model import model_view
from peakloop.plots.panels import MAX_CURVES, attenuation_start, run_panels
from peakloop.plots.style import plain
from peakloop.scenario.paths import with_values
from tests.support.docs import blocks


def preset(name, **values):
    changes = {path.replace("__", "."): value for path, value in values.items()}
    return peakloop.load(with_values(peakloop.load(name).to_dict(), changes))


def traces(figure):
    return {trace.name: trace for trace in figure.data}


@pytest.fixture(scope="module")
def oscillator():
    return peakloop.simulate(peakloop.load("undamped-oscillator"))


def test_the_figures_show_the_papers_picture(oscillator):
    figures = oscillator.plot()
    assert list(figures) == ["signals", "cost", "poles", "response"]
    curves = traces(figures["signals"])
    assert curves["y"].y[-1] == oscillator["y"][-1, 0]
    assert curves["u"].line.shape == "hv"
    assert curves["u"].y.max() == oscillator["u"].max()
    assert np.nanmax(curves["|e|"].y) == np.abs(oscillator["e"]).max()
    assert figures["signals"].layout.yaxis2.type == "log"
    assert figures["signals"].layout.shapes[0].x0 == 21_000

    cost = traces(figures["cost"])
    for trace in (cost["search"], cost["cost"]):
        np.testing.assert_allclose(trace.y, -np.abs(np.array(trace.x) - 2), atol=1e-12)
    assert figures["cost"].layout.shapes[0].x0 == 2


def test_the_identified_oscillator_lies_on_the_true_one(oscillator):
    view = model_view(oscillator.scenario, 20_000, oscillator["theta"][20_000])
    exact = [(np.cos(0.01), -np.sin(0.01)), (np.cos(0.01), np.sin(0.01))]
    np.testing.assert_allclose(view.plant.poles, exact, atol=1e-12)
    np.testing.assert_allclose(view.identified.poles, exact, atol=1e-3)
    assert np.median(np.abs(np.subtract(view.identified.gain_db, view.plant.gain_db))) < 0.5
    assert np.median(np.abs(np.subtract(view.identified.phase_deg, view.plant.phase_deg))) < 5
    assert view.plant.phase_deg[len(view.frequencies) // 2] == pytest.approx(-180, abs=2)


@pytest.mark.parametrize("wrong", [{"signals": ["why"]}, {"signals": []}, {"step": 40_000}])
def test_what_a_run_lacks_cannot_be_plotted(oscillator, wrong):
    with pytest.raises(ValueError, match="Choose"):
        run_figures(oscillator, **wrong)


def test_a_diverged_run_still_gives_figures():
    plant = {"type": "nonlinear", "inputs": 1, "dynamics": ["u"], "outputs": ["x + sqrt(1 - t)"]}
    result = peakloop.simulate(preset("undamped-oscillator", plant=plant))
    assert result.status == "diverged"
    figures = result.plot()
    assert np.isnan(traces(figures["signals"])["y"].y[-1])
    for figure in figures.values():
        json.loads(figure.to_json(), parse_constant=pytest.fail)


def test_responses_equal_scipys():
    num, den = [0, 0.5, 0.2], [1, -1.1, 0.3]
    plant = {"type": "transfer_function", "domain": "discrete", "num": num, "den": den}
    scenario = preset("undamped-oscillator", plant=plant | {"input_delay": 3})
    frequencies = frequency_grid(scenario)
    angles = frequencies * scenario.sample_time
    model = identified_response(scenario, np.array([1.1, -0.3, *num]), frequencies)
    true = true_response(scenario, 0, frequencies)
    np.testing.assert_allclose(model.values[:, 0, 0], signal.freqz(num, den, angles)[1])
    np.testing.assert_allclose(true.values[:, 0, 0], signal.freqz([0] * 3 + num, den, angles)[1])
    np.testing.assert_allclose([model.poles, true.poles], [[0.5, 0.6]] * 2)


def test_a_given_direct_gain_is_drawn_even_if_it_is_not_learned():
    settings = {"feedthrough": False, "theta0": [[0, 0, 3, 0, 0]]}
    scenario = preset("undamped-oscillator", steps=1, identification=settings)
    theta = peakloop.simulate(scenario)["theta"][0]
    np.testing.assert_allclose(identified_response(scenario, theta, np.ones(1)).values, 3)


def test_the_true_response_has_the_delay_in_force():
    plant = {"type": "transfer_function", "num": [1], "den": [1, 1]}
    changes = [{"step": 100, "input_delay": 3}]
    scenario = preset("undamped-oscillator", plant=plant | {"changes": changes})
    frequencies = frequency_grid(scenario)
    before, after = (true_response(scenario, k, frequencies).values[:, 0, 0] for k in (99, 100))
    np.testing.assert_allclose(after / before, np.exp(-3j * frequencies * scenario.sample_time))


def test_a_model_of_two_outputs_is_read_row_by_row():
    a, b = np.array([[0.5, 0.2], [-0.1, 0.8]]), np.array([[1.0, 2.0], [3.0, 4.0]])
    plant = {"type": "state_space", "domain": "discrete", "A": a, "B": b, "C": np.eye(2)}
    scenario = preset("two-by-two", plant=plant, identification__order=1)
    frequencies = frequency_grid(scenario)
    model = identified_response(scenario, np.hstack([a, 0 * b, b]).ravel(), frequencies)
    np.testing.assert_allclose(model.values, true_response(scenario, 0, frequencies).values)


def test_the_envelope_keeps_spikes_gaps_and_ends():
    values = np.random.default_rng(0).normal(size=1_000_003)
    values[[123_457, 700_001, 900_000]] = 50, -50, np.nan
    steps = envelope_steps(values)
    assert len(steps) <= 4003
    assert {0, 123_457, 700_001, 900_000, 1_000_002} <= set(steps.tolist())


def test_the_cost_picture_of_a_long_run_reads_little_and_pairs_cost_with_the_last_command():
    steps, sizes = 10_000_000, []

    def read(channels, start, stop):
        k = np.arange(start, stop, dtype=float)
        sizes.append(len(k))
        columns = {"r1": k, "J": k - 1, "optimum1": 0 * k + 2}
        return np.column_stack([columns[name] for name in channels])

    picture = cost_picture(preset("undamped-oscillator"), steps, read)
    assert sum(sizes) < steps / 50
    assert len(picture.steps) <= POINTS + 2
    assert (picture.steps[0], picture.steps[-1]) == (1, steps - 1)
    np.testing.assert_array_equal(picture.commands[:, 0], picture.cost)


def test_two_commands_are_drawn_over_contours():
    figure = peakloop.simulate(preset("two-by-two", steps=500)).plot()["cost"]
    assert [trace.type for trace in figure.data] == ["contour", "scatter"]


def test_a_cost_of_the_states_has_no_curve():
    scenario = preset("chemostat")
    assert steady_cost(scenario, np.ones((1, 5)), 0) is None
    picture = cost_picture(scenario, 9, lambda names, a, b: np.ones((b - a, len(names))))
    assert [trace["name"] for trace in cost_figure(picture)["data"]] == ["search"]


def test_panels_follow_the_chosen_signals_and_channels():
    scenario = preset("undamped-oscillator", identification__order=10)
    control, theta = run_panels(scenario, ["theta", "u", "nonsense"])
    assert [guide.value for guide in control.guides] == [-10, 10]
    assert (len(theta.curves), theta.label) == (MAX_CURVES, "θ (12 of 21)")
    (theta,) = run_panels(scenario, ["theta", "theta_1_21"])
    assert [curve.label for curve in theta.curves] == ["θ₁,₂₁"]
    assert attenuation_start(preset("undamped-oscillator", steps=100)) is None


def test_users_text_is_inert_in_plotly():
    assert plain("<b>$x$ %{y}") == "&lt;b&gt;&#36;x&#36; &#37;{y}"


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "–"), (-0.0, "0"), (40000, "40,000"), (-1.23456e-7, "−1.235e−7"), (9999.6, "10,000")],
)
def test_numbers_read_well(value, text):
    assert format_number(value) == text


def test_durations_read_well():
    assert list(map(format_duration, (0.314, 59.7, 3725))) == ["0.31 s", "1 min 0 s", "1 h 2 min"]


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = blocks("docs/workbench.md", "python")
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    figures = runpy.run_path("example.py")["figures"]
    assert list(traces(figures["signals"])) == ["r*", "r", "y", "yₗ"]
    assert (tmp_path / "cost.html").exists()
