"""The grid's columns: those that tell the listed runs apart, as far as they fit the window."""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from peakloop.analysis.comparison.parameters import telling_fields
from peakloop.analysis.comparison.wording import short_names
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import common_unit, leading_metrics
from peakloop.plots.labels import with_unit
from peakloop_backend.services.access import can_member
from peakloop_backend.services.models.history import SORT_FIELDS
from peakloop_backend.services.models.runs import RunSummary
from peakloop_backend.services.run_settings import RunSettings
from peakloop_frontend.components import COUNT_COLUMN, NUMBER_COLUMN
from peakloop_frontend.context import actor
from peakloop_frontend.pages.history.view import View, condition_fields

Column = dict[str, Any]

BOXES_WIDTH = 38
_BUTTON = {"resizable": False, "cellClass": "history-button-cell"}
_MOST_PARAMETERS = 12
_PHONE = 600


def parameter_key(path: str) -> str:
    """The grid would read a dot as a step into the row."""
    return "set:" + path.replace(".", "/")


def columns_for(
    view: View, width: int, runs: Sequence[RunSummary], settings: Sequence[RunSettings]
) -> list[Column]:
    """`width` is the grid's, in pixels."""
    paths = telling_fields([run.name for run in runs], [each.fields for each in settings])
    paths = [path for path in paths if path != "steps"][:_MOST_PARAMETERS]
    every = {column["field"]: column for column in _every_column(width, runs, settings, paths)}
    for name, column in every.items():
        column["sortable"] = name in SORT_FIELDS
        if name == view["sort"] and view["order"] in ("asc", "desc"):
            column["initialSort"] = view["order"]
    if view["columns"]:
        return list(every.values())

    parameters = list(map(parameter_key, paths))
    metrics = _leading(runs)
    asked = [view["sort"]] * (view["sort"] != "created_at") + condition_fields(view)
    shown = {"name", "grade", *asked, *["starred", "editable"] * (width > _PHONE)} & set(every)
    wishes = [
        *("trend", "created_at", *metrics[:2], *parameters[:1]),
        *["tags"] * any(run.tags for run in runs),
        *(*metrics[2:3], *parameters[1:2]),
        *["owner"] * (len({run.owner_id for run in runs}) > 1),
        *(*parameters[2:4], *metrics[3:], "steps", *parameters[4:], "owner"),
        *["scenario"] * any(run.scenario_name for run in runs),
        *["notes"] * any(run.notes for run in runs),
    ]
    for name in wishes:
        if name in every and BOXES_WIDTH + sum(every[n]["width"] for n in {*shown, name}) <= width:
            shown.add(name)
    name = every["name"]
    name |= {"flex": 1, "minWidth": name["width"], "pinned": None}
    # A hidden column keeps its sort, so the default order survives a narrow window.
    return [column | {"hide": name not in shown} for name, column in every.items()]


def _leading(runs: Sequence[RunSummary]) -> list[str]:
    """The metrics that the runs are judged by: each run's first, then each run's second, and on.

    Regret leads where it is known, since it sums up a whole search.
    """
    own = [leading_metrics(run.metrics) for run in runs]
    ranks = [Counter(filter(None, rank)).most_common() for rank in zip_longest(*own)]
    regret = ["regret"] * any(run.metrics["regret"] is not None for run in runs)
    return list(dict.fromkeys([*regret, *(name for rank in ranks for name, _ in rank)]))


def _every_column(
    width: int, runs: Sequence[RunSummary], settings: Sequence[RunSettings], paths: Sequence[str]
) -> list[Column]:
    def column(field: str, title: str, width: int, **options: Any) -> Column:
        return {"field": field, "headerName": title, "width": width, "hide": False, **options}

    def metric(name: str) -> Column:
        pairs = zip(runs, settings, strict=True)
        units = {each.units.get(name, "") for run, each in pairs if run.metrics[name] is not None}
        title = with_unit(METRICS[name].label, common_unit(units))
        kind = COUNT_COLUMN if METRICS[name].is_count else NUMBER_COLUMN
        if len(units) > 1:
            text = f"formatNumber(params.value) + params.data.units.{name}"
            kind = kind | {"valueFormatter": {"function": text}}
        size = 124 if len(title) > 18 or len(units) > 1 else 100
        return column(name, title, size, headerTooltip=METRICS[name].help, **kind)

    def parameter(path: str, title: str) -> Column:
        key = parameter_key(path)
        longest = max(len(each.fields.get(path, "")) for each in settings)
        size = min(max(30 + 7 * max(longest, *map(len, title.split())), 72), 170)
        looks = {"type": "rightAligned", "headerClass": "ag-right-aligned-header history-setting"}
        return column(key, title, size, headerTooltip=path, tooltipField=key, **looks)

    pinned = "left" if width > _PHONE else None
    titles = [name.replace("_", " ") for name in short_names(paths)]
    leading = _leading(runs)
    edit = column("editable", "Edit", 52, pinned=None, cellRenderer="HistoryEdit", **_BUTTON)
    return [
        column("starred", "Star", 56, pinned=pinned, cellRenderer="HistoryStar", **_BUTTON)
        | {"sortingOrder": ["desc", "asc"]},
        column(
            "name",
            "Name",
            190 if pinned else 150,
            pinned=pinned,
            flex=0,
            cellRenderer="Link",
            tooltipField="hint",
        ),
        column("grade", "Result", 148, cellRenderer="HistoryStatus", tooltipField="message")
        # A cell is drawn again only if its value changes.
        | {"valueGetter": {"function": "params.data.result + params.data.detail"}},
        column("trend", "Trend", 96, cellRenderer="Sparkline", cellDataType=False),
        *map(metric, leading),
        *map(parameter, paths, titles),
        column("status", "Status", 120, cellRenderer="Status"),
        column("steps", "Steps", 100, **COUNT_COLUMN),
        column("created_at", "Submitted", 144, cellRenderer="Time"),
        *([column("owner", "By", 110)] if actor().kind == "user" else []),
        column("tags", "Tags", 130, cellRenderer="Tags", cellDataType=False, tooltipField="tags"),
        column("scenario", "Scenario", 180),
        column("notes", "Notes", 220, tooltipField="notes"),
        *(metric(name) for name in METRICS if name not in leading),
        *([edit] if can_member(actor()) else []),
    ]
