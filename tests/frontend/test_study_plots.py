import json
import math

import pytest
from plotly.graph_objects import Figure

from peakloop.scenario.presets import load_preset
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.rounds import next_round
from peakloop_backend.services.models.studies import StudyBands
from peakloop_frontend.pages.studies.draft import Draft
from peakloop_frontend.pages.studies.plots.results import Results
from peakloop_frontend.pages.studies.plots.signals import band_figure
from peakloop_frontend.pages.studies.prefill import blank_study, suggested_row
from peakloop_frontend.pages.studies.results import results_figure, views
from tests.support.studies import POLE, SWEEP, TUNE, make_study, noisy_lag

GRID = {"grid": {"mpc.R": [1, 2], "mpc.Q": [10, 20, 30]}}


def results_of(plan, outcomes, **options):
    """An outcome is the RMS error of a member that succeeded, or else its status."""
    study = make_study(**plan)
    members = next_round(study, [])
    for index, outcome in enumerate(outcomes[: len(members)]):
        failed = isinstance(outcome, str)
        members[index] = Member(
            index,
            members[index].parameters,
            status=outcome if failed else "succeeded",
            metrics={"rms_error": 0.001 if failed else outcome},
            passed=not failed,
        )
    return Results(study.plan, members, "rms_error", **options)


def draw(results, view):
    x, y = [*results.plan.fields, None, None][:2]
    return results_figure(results, {"view": view, "x": x, "y": y})


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


def test_a_heat_map_puts_each_member_in_its_cell_and_marks_those_with_no_value():
    figure = draw(results_of(GRID, [1.0, "diverged", 3.0, 4.0, None]), "map")
    cells = named(figure, "cells")
    assert figure["layout"]["yaxis"]["ticktext"] == ["10", "20", "30"]
    assert cells["z"] == [[1, 4], [None, None], [3, None]]
    assert (named(figure, "diverged")["x"], named(figure, "diverged")["y"]) == ([0], [1])
    assert named(figure, "no value")["customdata"] == [4]


def test_a_cell_over_a_third_field_shows_the_median_member():
    plan = {"grid": {"mpc.R": [1], "mpc.Q": [1], POLE: [1, 2, 3]}}
    cells = named(draw(results_of(plan, [5.0, 9.0, 2.0]), "map"), "cells")
    assert (cells["z"], cells["customdata"]) == ([[5]], [[0]])


def test_a_line_breaks_where_a_member_diverged():
    plan = {"grid": {"mpc.R": [3, 1, 2]}}
    line = draw(results_of(plan, [0.3, 0.1, "diverged"]), "field")["data"][0]
    assert (line["x"], line["y"]) == ([1, 2, 3], [0.1, None, 0.3])


def test_the_best_so_far_ignores_a_diverged_trials_flattering_metric():
    line = named(
        draw(results_of(TUNE, [5.0, 6.0, "diverged", 2.0, 3.0]), "progress"), "best so far"
    )
    assert (line["x"], line["y"]) == ([0, 3, 4], [5, 2, 2])


def test_parallel_coordinates_end_the_diverged_above_every_value():
    *_, metric = draw(results_of(GRID, [1.0, "diverged", 1e3]), "parallel")["data"][0]["dimensions"]
    top, *values = metric["values"]
    assert values == [3, 0]
    assert top > 3
    assert (metric["tickvals"][-1], metric["ticktext"][-1]) == (top, "diverged")


@pytest.mark.parametrize("plan", [SWEEP, TUNE, {"monte_carlo": {"members": 9}}])
@pytest.mark.parametrize(
    "outcomes",
    [
        [],
        ["diverged"] * 12,
        [0.0] * 12,
        [1e-300, 1e300, "failed", None],
        [1.0, math.nextafter(1, 2)],
        [1e-320 * n for n in range(12)],
        [1e308, 1.7e308, "diverged"],
    ],
)
def test_every_view_is_a_valid_figure_whatever_the_results(plan, outcomes):
    for scale in "linear", "log":
        results = results_of(plan, outcomes, scale=scale, selected=[0, 1, 99])
        for view in views(results.plan):
            figure = draw(results, view)
            json.dumps(figure, allow_nan=False)
            if view == "spread":
                assert sum(sum(bars["y"]) for bars in figure["data"]) == len(results.values)


def test_the_metric_has_its_unit_and_ticks_that_differ():
    results = results_of(GRID, [80.071, 80.074, 80.079], unit="<b>W")
    axis = draw(results, "spread")["layout"]["xaxis"]
    assert len(set(axis["ticktext"])) == len(axis["tickvals"]) > 1
    for view in views(results.plan):
        assert "RMS error (&lt;b&gt;W)" in json.dumps(draw(results, view))


@pytest.mark.parametrize(("highest", "titles"), [(1, ["Level"]), (2, ["Level", "Level command"])])
def test_a_command_has_a_plot_of_its_own_only_if_members_differ_in_it(highest, titles):
    study = make_study(noisy_lag(signals={"y1": {"name": "Level"}}), **GRID)
    rows = {"y1": [[0, 1]] * 5, "r1": [[1, 1]] * 4 + [[1, highest]]}
    bands = StudyBands(members=6, percentiles=[5, 25, 50, 75, 95], k=[0, 1], channels=rows)
    figure = Figure(band_figure(study, bands, 1))
    assert [note.text for note in figure.layout.annotations] == [f"<b>{t}</b>" for t in titles]
    assert ("command" in [trace.name for trace in figure.data]) == (highest == 1)


def test_plotly_knows_every_attribute():
    results = results_of(TUNE | {"require": {"rms_error": {"max": 2}}}, [1.0, 3.0, "diverged"])
    figures = [draw(results, view) for view in views(results.plan)]
    for figure in *figures, draw(results_of(GRID, [1.0, 1e3]), "map"):
        assert len(Figure(figure).data) == len(figure["data"])


@pytest.mark.parametrize("kind", ["sweep", "monte_carlo", "tune"])
def test_the_form_suggests_valid_entries_for_every_field(kind):
    scenario = load_preset("undamped-oscillator").to_dict()
    study = blank_study(scenario)
    for path in study.variables.keys() - {"seed"}:
        draft = Draft(kind=kind, metric="regret", fields=[suggested_row(study, path, kind)])
        assert list(make_study(scenario, **draft.request()).plan.fields) == [path]
