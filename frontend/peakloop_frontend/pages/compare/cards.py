"""The runs of a comparison: a card for each, and the picker that adds another."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component

from peakloop.analysis.comparison.wording import distinction, letter
from peakloop.plots.style import colour
from peakloop_backend.services import compare, history
from peakloop_backend.services.access import can_team, require_team
from peakloop_backend.services.models.comparisons import MAX_RUNS
from peakloop_backend.services.models.history import RunQuery
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import grade_badge, icon, run_link, status_badge, time_label
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.compare.view import Opened
from peakloop_frontend.registry import callback, clientside_callback

OFFERED = 30


def run_mark(place: int) -> Component:
    """A run's letter and colour. The letter tells runs apart where colour cannot."""
    return html.Span(letter(place), className="compare-mark", style={"--run": colour(place)})


def run_cards(opened: Opened) -> Component:
    parameters = compare.parameters_of(list(opened.runs.values()))
    cards = [
        _card(place, run, distinction(parameters, index))
        for index, (place, run) in enumerate(opened.runs.items())
    ]
    return dmc.RadioGroup(
        html.Div(cards, className="compare-cards"),
        id="compare-baseline",
        value=opened.query.baseline,
        label="Runs and their baseline",
        labelProps={"display": "none"},
    )


def _card(place: int, run: Run, difference: str) -> Component:
    remove = dmc.ActionIcon(
        icon("close", 12),
        id={"compare-remove": run.id},
        variant="subtle",
        color="gray",
        size=24,
        **{"aria-label": f"Remove run {letter(place)}"},
    )
    baseline = dmc.Radio(
        value=run.id, label="Baseline", **{"aria-label": f"Baseline: run {letter(place)}"}
    )
    name = html.Span(run_link(run.id, run.name), className="compare-name", title=run.name)
    facts = [
        grade_badge(run.grade, id=f"compare-grade-{run.id}"),
        status_badge(run.status, id=f"compare-status-{run.id}", title=run.message),
        html.Span(
            "in the trash" if run.trashed_at else time_label(run.created_at), className="muted"
        ),
    ]
    return html.Div(
        [
            html.Div([run_mark(place), name, remove if can_team(actor()) else None]),
            html.Div(difference, className="compare-distinction") if difference else None,
            html.Div([*facts, baseline]),
        ],
        className="compare-card",
        style={"--run": colour(place)},
        **{"data-run": run.id},  # type: ignore[arg-type]
    )


def run_picker(opened: Opened) -> Component | None:
    if not can_team(actor()):
        return None
    full = len(opened.runs) == MAX_RUNS
    return dmc.Select(
        id="compare-add",
        data=_offers("", opened.query.runs),
        placeholder=f"{MAX_RUNS} runs is the most" if full else "Add a run by name",
        disabled=full,
        searchable=True,
        leftSection=icon("plus", 14),
        nothingFoundMessage="No other run has such a name",
        renderOption={"function": "compareRunOption"},
        filter={"function": "compareKeepAll"},
        withCheckIcon=False,
        maxDropdownHeight=380,
        comboboxProps={"width": 560, "position": "bottom-end", "shadow": "md"},
        w=210,
        **{"aria-label": "Add a run"},
    )


def _offers(search: str, taken: list[str]) -> list[dict[str, Any]]:
    query = RunQuery.checked(name=search[:200], limit=OFFERED)
    return [
        {
            "value": run.id,
            "label": run.name,
            "status": run.grade or run.status,
            "time": run.created_at.isoformat(),
            "tags": run.tags[:1],
            "error": run.metrics["rms_error"],
        }
        for run in history.list_runs(bench(), actor(), query).items
        if run.id not in taken
    ]


@callback(
    Output("compare-add", "data"),
    Input("compare-add", "searchValue"),
    State("compare-places", "data"),
    prevent_initial_call=True,
)
def search_runs(search: str | None, taken: list[str]) -> list[dict[str, Any]]:
    require_team(actor())
    return _offers(search or "", taken)


clientside_callback(
    "compare.add",
    Input("compare-add", "value"),
    State("compare-places", "data"),
    prevent_initial_call=True,
)
clientside_callback(
    "compare.remove",
    Input({"compare-remove": ALL}, "n_clicks"),
    State("compare-places", "data", allow_optional=True),
    prevent_initial_call=True,
)
