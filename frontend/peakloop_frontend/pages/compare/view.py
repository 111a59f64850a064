"""Reads a comparison from the address, and describes its plots to the browser.

The address takes the parameters of `GET /compare`, and `view`, `start`, `stop` and `verdicts`.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from peakloop.analysis.comparison.wording import letter
from peakloop.plots.comparison import MAX_PANELS, comparison_panels, difference_panel
from peakloop.plots.panels import DEFAULT_SIGNALS
from peakloop.plots.style import colour
from peakloop.scenario import parse_scenario
from peakloop_backend.services import compare
from peakloop_backend.services.access import require_team
from peakloop_backend.services.errors import Invalid, NotFound
from peakloop_backend.services.models.comparisons import MAX_RUNS, ComparisonQuery
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.context import actor, bench
from peakloop_frontend.registry import Query

Plan = dict[str, Any]
"""`query` holds the parameters of `GET /compare`, and `panels` and `differences` the plots."""


@dataclass(frozen=True)
class Opened:
    """As much of a link as still holds, and a sentence on each part that does not."""

    runs: dict[int, Run]
    """By place."""
    query: ComparisonQuery
    notices: list[str]


def open_link(address: Query) -> Opened:
    places = ComparisonQuery.checked(runs=address.get("runs", "")).places
    if not places:
        require_team(actor())
    runs, notices = {}, []
    for run_id, place in list(places.items())[:MAX_RUNS]:
        try:
            runs[place] = get_run(bench(), actor(), run_id)
        except NotFound:
            notices.append(
                f"Run {letter(place)} is left out: it was purged, or the link has a typo."
            )
    notices += [
        f"Run {letter(place)} is compared by its metrics alone: its signals were removed for their "
        "age. Run it again to get them back."
        for place, run in runs.items()
        if run.signals_removed_at
    ]
    if len(places) > MAX_RUNS:
        notices.append(f"The link names {len(places)} runs. These are the first {MAX_RUNS}.")

    ids = [run.id for run in runs.values()]
    channels = compare.channels_by_signal(list(runs.values()))
    fields: dict[str, Any] = {
        "runs": [
            runs[place].id if place in runs else "" for place in range(max(runs, default=0) + 1)
        ],
        "baseline": address["baseline"]
        if address.get("baseline") in ids
        else next(iter(ids), None),
        "names": _known_names(address.get("names", "").split(","), channels),
    }
    scenarios = {place: parse_scenario(run.scenario) for place, run in runs.items()}
    if len(comparison_panels(scenarios, fields["names"])) > MAX_PANELS:
        fields["names"] = usual_names(channels)
        notices.append(f"The link's signals make over {MAX_PANELS} plots. These are the usual.")
    for key in ("absolute", "relative"):
        try:
            if address.get(key):
                fields[key] = getattr(ComparisonQuery.checked(runs="", **{key: address[key]}), key)
        except Invalid as error:
            notices.append(f"The link's {key} tolerance is ignored. {error.problems[0].message}")
    return Opened(runs, ComparisonQuery.checked(**fields), notices)


def _known_names(names: Sequence[str], channels: dict[str, list[str]]) -> list[str]:
    """A name outlives the last run that had it, since removing a run keeps the rest of the view."""
    known = set(channels).union(*channels.values())
    return [name for name in names if name in known] or usual_names(channels)


def usual_names(channels: dict[str, list[str]]) -> list[str]:
    return [name for name in DEFAULT_SIGNALS if name in channels]


def plan_of(runs: Sequence[Run], query: ComparisonQuery) -> Plan:
    panels = compare.plot_panels(runs, query)
    return {
        "query": query.model_dump() | {"runs": ",".join(query.runs)},
        "panels": [asdict(panel) for panel in panels],
        "differences": [asdict(difference_panel(panel)) for panel in panels],
    }


def cast_of(runs: dict[int, Run]) -> list[dict[str, Any]]:
    return [
        {"id": run.id, "status": run.status}
        | {"place": place, "letter": letter(place), "colour": colour(place)}
        for place, run in runs.items()
    ]
