"""What can be done with a run, as far as the caller may."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State
from dash.development.base_component import Component

from peakloop_backend.services import run_edits, runs
from peakloop_backend.services.access import can_member, can_owner, can_team
from peakloop_backend.services.models.runs import Run, RunEdit
from peakloop_frontend.components import icon, icon_button, link_button, opener
from peakloop_frontend.components.share import share_button
from peakloop_frontend.context import actor, api_url, bench, url
from peakloop_frontend.feedback import navigate
from peakloop_frontend.pages.run.live import end_button, model_actions
from peakloop_frontend.registry import callback

_DATA = {"csv": "CSV", "mat": "MATLAB (.mat)", "npz": "NumPy (.npz)"}


def actions(run: Run, has_cost: bool) -> list[Any]:
    buttons: list[Any] = []
    if can_owner(actor(), run.owner_id):
        name, label = ("restore", "Restore") if run.trashed_at else ("trash", "Move to trash")
        star = icon_button(_star(run), "Star", id="run-star", **_pressed(run))
        buttons += [star, icon_button(name, label, id="run-trash")]
    buttons += [share_button([run.id]), _export_menu(run, has_cost)]
    if can_team(actor()):
        buttons.append(link_button("Compare", url("/compare", {"runs": run.id}), "compare"))
    if can_member(actor()) and run.live:
        buttons += model_actions(run)
    elif can_member(actor()):
        edit = url("/scenarios/new", {"run": run.id})
        buttons.append(link_button("Study", url("/studies/new", {"run": run.id}), "chart"))
        buttons.append(link_button("Edit and run again", edit, "edit", filled=True))
    return buttons


def progress(run: Run) -> Component | None:
    """The progress bar and the cancel button, which show while the run is active."""
    if run.live:
        return end_button(run)
    share = 100 * run.steps_done / run.steps
    parts = [dmc.Progress(id="run-progress", value=share, w=140, **{"aria-label": "Progress"})]
    if can_owner(actor(), run.owner_id):
        stop = icon("stop")
        parts.append(dmc.Button("Cancel run", id="run-cancel", leftSection=stop, variant="default"))
    return dmc.Group(parts, gap="sm", className="while-active")


def _star(run: Run) -> str:
    return "star-filled" if run.starred else "star"


def _pressed(run: Run) -> dict[str, str]:
    return {"aria-pressed": str(run.starred).lower()}


def _export_menu(run: Run, has_cost: bool) -> Component:
    def item(label: str, route: str, query: dict[str, str], **props: Any) -> Component:
        address = api_url(f"/runs/{run.id}/{route}", query)
        return dmc.MenuItem(label, href=address, refresh=True, **props)

    items = [dmc.MenuLabel("Every step of every signal")]
    items += [item(label, "export", {"format": name}) for name, label in _DATA.items()]
    items.append(dmc.MenuLabel("Figures"))
    # assets/run.js keeps these two addresses in step with the plots on show.
    items += [
        item(f"Signals as {name.upper()}", "figure", {"format": name}, id=f"run-export-{name}")
        for name in ("png", "svg")
    ]
    items += [
        item(f"Cost as {name.upper()}", "figure", {"format": name, "figure": "cost"})
        for name in ("png", "svg")
        if has_cost
    ]
    items.append(dmc.MenuLabel("Controller"))
    items.append(item("C code (.zip)", "export", {"format": "c"}))
    items = [] if run.signals_removed_at else [*items, dmc.MenuDivider()]
    items.append(item("Report (HTML)", "report", {}))
    return dmc.Menu([dmc.MenuTarget(**opener("Export", "download")), dmc.MenuDropdown(items)])


@callback(Input("run-cancel", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def cancel_run(_clicks: int, run_id: str) -> None:
    runs.cancel_run(bench(), actor(), run_id)


@callback(
    Output("run-star", "children"),
    Output("run-star", "aria-pressed"),
    Input("run-star", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def toggle_star(_clicks: int, run_id: str) -> tuple[Component, str]:
    starred = runs.get_run(bench(), actor(), run_id).starred
    run = run_edits.edit_run(bench(), actor(), run_id, RunEdit.checked(starred=not starred))
    return icon(_star(run)), _pressed(run)["aria-pressed"]


@callback(
    Input("run-trash", "n_clicks"),
    State("run-id", "data"),
    State("run-trashed", "data"),
    prevent_initial_call=True,
)
def toggle_trash(_clicks: int, run_id: str, trashed: bool) -> None:
    (run_edits.restore_run if trashed else run_edits.trash_run)(bench(), actor(), run_id)
    navigate(f"/runs/{run_id}", replace=True)
