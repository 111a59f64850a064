"""What can be done to a study and with its members."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.reading.documents import write_yaml
from peakloop_backend.services import studies, study_members
from peakloop_backend.services.access import can_member, can_owner, require_member
from peakloop_backend.services.errors import Conflict, Invalid
from peakloop_backend.services.filenames import file_name
from peakloop_backend.services.models.comparisons import MAX_RUNS
from peakloop_backend.services.models.studies import StudyDetail
from peakloop_frontend.components import icon, icon_button, link_button, opener
from peakloop_frontend.components.share import share_button
from peakloop_frontend.context import actor, api_url, bench, url
from peakloop_frontend.feedback import navigate, notify
from peakloop_frontend.registry import callback, clientside_callback

STUDY = State("study-id", "data")


def _button(label: str, symbol: str, name: str, **props: Any) -> Component:
    options = {"variant": "default", "leftSection": icon(symbol, 14)} | props
    return dmc.Button(label, id=f"study-{name}", **options)


def header_actions(detail: StudyDetail) -> list[Component]:
    table, report = (api_url(f"/studies/{detail.id}/{part}") for part in ("export", "report"))
    downloads = dmc.MenuDropdown(
        [
            dmc.MenuItem("Report, as one HTML file", href=report, refresh=True),
            dmc.MenuItem("Members as CSV", href=table, refresh=True),
            dmc.MenuItem("Study file, for peakloop study", id="study-file"),
        ]
    )
    export = dmc.Menu([dmc.MenuTarget(**opener("Export", "download")), downloads])
    actions = [share_button(detail.id), export, dcc.Download(id="study-download")]
    if can_owner(actor(), detail.owner_id):
        delete = icon_button("trash", "Delete", id="study-delete")
        actions = [delete, _button("Cancel", "stop", "cancel"), *actions, _delete_dialog()]
    if can_member(actor()):
        again = url("/studies/new", {"study": detail.id})
        actions.append(
            link_button("Edit and run again", again, "edit", filled=detail.kind != "tune")
        )
    return [action for action in actions if action is not None]


def design_actions() -> list[Component]:
    """For the best design of tuning."""
    buttons = [
        _button("Compare with before", "compare", "compare-best"),
        _button("Open as run", "play", "open-best"),
        _button("Save as scenario", "save", "save-best", variant="filled"),
    ]
    return buttons if can_member(actor()) else []


def _delete_dialog() -> Component:
    warning = "Its results are deleted for good. Runs and scenarios that were made from it stay."
    button = dmc.Button("Delete for good", id="study-delete-confirm", color="red")
    body = dmc.Stack([html.Div(warning), dmc.Group(button, justify="end")])
    return dmc.Modal(body, id="study-delete-dialog", title="Delete this study?")


def _on_click(name: str, *more: Any) -> Any:
    """Declares a callback of a button, which is busy until the callback ends."""
    return callback(
        *more,
        STUDY,
        Input(f"study-{name}", "n_clicks"),
        prevent_initial_call=True,
        running=[(Output(f"study-{name}", "loading"), True, False)],
    )


clientside_callback(
    "study.confirm",
    Output("study-delete-dialog", "opened"),
    Input("study-delete", "n_clicks"),
    prevent_initial_call=True,
)


@_on_click("cancel")
def cancel_study(study_id: str, _clicks: int) -> None:
    studies.cancel_study(bench(), actor(), study_id)


@_on_click("delete-confirm")
def delete_study(study_id: str, _clicks: int) -> None:
    studies.delete_study(bench(), actor(), study_id)
    notify("Deleted the study.")
    navigate("/studies", replace=True)


@callback(
    Output("study-download", "data"),
    STUDY,
    Input("study-file", "n_clicks"),
    prevent_initial_call=True,
)
def download_study(study_id: str, _clicks: int) -> dict[str, str]:
    detail = studies.get_study(bench(), actor(), study_id)
    document = {"name": detail.name, **detail.plan, "scenario": detail.scenario}
    return {"content": write_yaml(document), "filename": file_name(detail.name, "yaml")}


@callback(STUDY, Input("study-members", "cellRendererData"), prevent_initial_call=True)
def open_member(study_id: str, cell: dict[str, Any]) -> None:
    require_member(actor())
    _open(study_id, [cell["value"]])


@_on_click("compare", State("study-selected", "data"))
def compare_members(selected: list[int], study_id: str, _clicks: int) -> None:
    require_member(actor())
    if len(selected) > MAX_RUNS:
        raise Invalid.at("", f"Up to {MAX_RUNS} members can be compared. Select fewer.")
    _open(study_id, selected)


@_on_click("open-best")
def open_best(study_id: str, _clicks: int) -> None:
    _open(study_id, [_best(studies.get_study(bench(), actor(), study_id))])


@_on_click("compare-best")
def compare_best(study_id: str, _clicks: int) -> None:
    detail = studies.get_study(bench(), actor(), study_id)
    _open(study_id, [*([detail.start.index] if detail.start else []), _best(detail)])


@_on_click("save-best")
def save_best(study_id: str, _clicks: int) -> None:
    index = _best(studies.get_study(bench(), actor(), study_id))
    saved = study_members.save_member(bench(), actor(), study_id, index)
    notify(f"Saved as “{saved.name}”.")
    navigate(f"/scenarios/{saved.id}")


def _best(detail: StudyDetail) -> int:
    if detail.best is None:
        raise Conflict("No trial has passed, so there is no best design.")
    return detail.best.index


def _open(study_id: str, indexes: list[int]) -> None:
    """Reproduces members as runs, and shows the one or compares the several."""
    runs = study_members.open_members(bench(), actor(), study_id, list(dict.fromkeys(indexes)))
    if len(runs) == 1:
        navigate(f"/runs/{runs[0].id}")
    else:
        navigate("/compare", {"runs": ",".join(run.id for run in runs)})
