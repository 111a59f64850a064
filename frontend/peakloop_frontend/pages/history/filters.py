"""The controls above the grid, and the view that they describe."""

from typing import Any, get_args

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from peakloop.analysis.records import Grade
from peakloop_backend.services import history, scenarios, users
from peakloop_backend.services.access import require_team
from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Paging
from peakloop_backend.services.models.runs import Status
from peakloop_backend.services.models.scenarios import ScenarioQuery
from peakloop_frontend.components import icon
from peakloop_frontend.components.view_state import QUERY_STORE
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.history.conditions import condition_buttons, condition_form
from peakloop_frontend.pages.history.view import DEFAULTS, View, day, join, split, to_address
from peakloop_frontend.registry import callback

_PLAIN_CONTROLS = (
    "name",
    "status",
    "grade",
    "tag",
    "scenario_id",
    "owner_id",
    "from",
    "to",
    "size",
)
"""Those whose id and value are the view's own."""


def filter_bar(view: View) -> Component:
    tags, statuses, conditions = split(view["tag"]), split(view["status"]), split(view["where"])
    saved = scenarios.list_scenarios(bench(), actor(), ScenarioQuery(limit=MAX_PAGE_SIZE)).items
    team = users.list_users(bench(), actor(), Paging(limit=MAX_PAGE_SIZE)).items
    dates = [day(view["from"]), day(view["to"])]
    controls = [
        dmc.TextInput(
            id="history-name",
            value=view["name"],
            debounce=250,
            leftSection=icon("search", 14),
            className="history-search",
            **_named("Search by name"),
        ),
        dmc.MultiSelect(
            id="history-grade",
            data=list(dict.fromkeys([*get_args(Grade), *split(view["grade"])])),
            value=split(view["grade"]),
            miw=104,
            **_named("Grade"),
        ),
        dmc.MultiSelect(
            id="history-status",
            data=list(dict.fromkeys([*get_args(Status), *statuses])),
            value=statuses,
            miw=104,
            **_named("Status"),
        ),
        dmc.MultiSelect(
            id="history-tag",
            data=known_tags(tags),
            value=tags,
            searchable=True,
            nothingFoundMessage="No such tag",
            miw=104,
            **_named("Tags"),
        ),
        _choice("scenario_id", "Scenario", {item.id: item.name for item in saved}, view),
        html.Div(
            _choice("owner_id", "Run by", {user.id: user.name for user in team}, view),
            hidden=not (team or view["owner_id"]),
        ),
        *(
            dmc.DateInput(
                id=f"history-{key}",
                value=found.isoformat() if found else None,
                valueFormat="YYYY-MM-DD",
                clearable=True,
                w=116,
                **_named(label),
            )
            for key, label, found in zip(
                ("from", "to"), ("From date", "To date"), dates, strict=True
            )
        ),
        condition_form(),
        dmc.Checkbox(id="history-starred", label="Starred", checked=bool(view["starred"])),
        dmc.Group(condition_buttons(conditions), id="history-conditions", gap=6),
        dcc.Store(id="history-where", data=conditions),
    ]
    return html.Div(controls, className="history-filters", role="search")


def known_tags(also: list[str]) -> list[str]:
    return sorted({item.tag for item in history.list_tags(bench(), actor()).items}.union(also))


def _named(label: str) -> dict[str, Any]:
    return {"placeholder": label, "aria-label": label}


def _choice(key: str, label: str, names: dict[str, str], view: View) -> Component:
    if view[key]:
        names.setdefault(view[key], "(the one in the link)")
    return dmc.Select(
        id=f"history-{key}",
        data=[{"value": value, "label": name} for value, name in names.items()],
        value=view[key] or None,
        searchable=True,
        clearable=True,
        nothingFoundMessage="None found",
        comboboxProps={"width": 280, "position": "bottom-start"},
        w=130,
        **_named(label),
    )


@callback(
    Output("history-view", "data"),
    Output(QUERY_STORE, "data", allow_duplicate=True),
    Output("history-page", "value"),
    inputs={
        "controls": {
            **{key: Input(f"history-{key}", "value") for key in _PLAIN_CONTROLS},
            "trash": Input("history-place", "value"),
            "starred": Input("history-starred", "checked"),
            "columns": Input("history-columns", "checked"),
            "where": Input("history-where", "data"),
            "page": Input("history-page", "value"),
        },
        "columns": Input("history-grid", "columnState"),
        "before": State("history-view", "data"),
    },
    prevent_initial_call=True,
)
def change_view(controls: dict[str, Any], columns: list[Any] | None, before: View) -> Any:
    require_team(actor())
    controls |= {"trash": int(controls["trash"] == "Trash"), "starred": int(controls["starred"])}
    controls["columns"] = "all" * controls["columns"]
    view = before | {
        key: join(value) if isinstance(value, list) else str(value or DEFAULTS[key])
        for key, value in controls.items()
    }
    if any(column["colId"] == "name" for column in columns or ()):
        unsorted = {"colId": DEFAULTS["sort"], "sort": DEFAULTS["order"]}
        column = next((column for column in columns or () if column.get("sort")), unsorted)
        view |= {"sort": column["colId"], "order": column["sort"]}
    if view == before:
        return no_update
    if view["page"] == before["page"]:
        view["page"] = "1"
    return view, to_address(view), int(view["page"])
