"""Run, export, and what the File menu does with a saved scenario."""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import Input

from peakloop.analysis.comparison.parameters import differing_parameters, parameter_text
from peakloop.analysis.comparison.wording import short_name
from peakloop.reading.documents import write_yaml
from peakloop.scenario import Scenario
from peakloop_backend.services import runs, scenarios
from peakloop_backend.services.access import require_member, require_team
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.filenames import file_name
from peakloop_backend.services.models.common import Paging
from peakloop_backend.services.models.runs import RunRequest
from peakloop_frontend.components import time_label
from peakloop_frontend.components.acting import table
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.editor.answers import (
    Answer,
    answers,
    dialog,
    dialog_buttons,
    require_valid,
)
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.drafts import Request


@answers(Input("editor-run", "data"))
def run_draft(request: Request) -> Answer:
    require_member(actor())
    order = _run_request(require_valid(request)[1], request["source"])
    # The key makes a double click start one run.
    run = runs.submit_run(bench(), actor(), order, f"editor {request['serial']}")
    href = url(f"/runs/{run.id}")
    if request["option"] == "compare":
        href = url("/compare", {"runs": f"{request['source']['run_id']},{run.id}"})
    return {"ran": {"serial": request["serial"], "href": href}}


def _run_request(scenario: Scenario, source: dict[str, Any]) -> RunRequest:
    """An unchanged saved scenario runs as itself. A variation of a run is named for its change."""
    document, name = scenario.to_dict(), None
    try:
        if source.get("scenario_id"):
            which = {"scenario_id": source["scenario_id"], "revision": source["revision"]}
            if scenarios.get_scenario(bench(), actor(), **which).scenario == document:
                return RunRequest.checked(**which)
        elif source.get("run_id"):
            name = _variation(runs.get_run(bench(), actor(), source["run_id"]).scenario, document)
    except NotFound:
        pass  # The draft runs by itself if its source has been deleted.
    return RunRequest.checked(scenario=document, name=name)


def _variation(before: dict[str, Any], after: dict[str, Any]) -> str | None:
    changes = differing_parameters([before, after])
    if before["name"] != after["name"] or not changes:
        return None
    words = [f"{short_name(c.path)} {parameter_text(c.values[1], 20)}" for c in changes[:2]]
    return f"{after['name'][:120]}, {', '.join(words)}{', …' * (len(changes) > 2)}"[:200]


@answers(Input("editor-export", "data"))
def export_draft(request: Request) -> Answer:
    require_team(actor())
    reading, scenario = require_valid(request)
    document = {"version": scenario.version} | reading.document
    if request["option"] == "json":
        text, extension = json.dumps(document, indent=2, ensure_ascii=False) + "\n", "json"
    else:
        text, extension = write_yaml(document), "yaml"
    download = {"content": text, "filename": file_name(scenario.name, extension)}
    return {"props": {"editor-download": {"data": download}}}


@answers(Input("editor-revisions", "data"))
def show_revisions(request: Request) -> Answer:
    require_team(actor())
    scenario_id = request["source"]["scenario_id"]
    found = scenarios.list_revisions(bench(), actor(), scenario_id, Paging(limit=30))
    numbers = [item.revision for item in found.items]
    documents = {
        number: scenarios.get_scenario(bench(), actor(), scenario_id, number).scenario
        for number in [*numbers, max(numbers[-1] - 1, 1)]
    }
    rows = []
    for item in found.items:
        href = url(f"/scenarios/{scenario_id}", {"revision": item.revision})
        link = dmc.Anchor(f"Revision {item.revision}", href=href, style={"whiteSpace": "nowrap"})
        changes = _changes(documents.get(item.revision - 1), documents[item.revision])
        rows.append([link, time_label(item.created_at), item.author_name or "–", changes])
    older = dmc.Text("For an older one, put its number after ?revision= in the address.")
    return dialog(
        "Revisions",
        table(["Revision", "Saved", "By", "Changes"], rows),
        older if found.total > len(rows) else None,
    )


def _changes(before: dict[str, Any] | None, after: dict[str, Any]) -> str:
    if before is None:
        return "First saved"
    paths = [name for name in ("name", "description") if before[name] != after[name]]
    paths += [change.path for change in differing_parameters([before, after])]
    return ", ".join(paths[:6]) + f" and {len(paths) - 6} more" * (len(paths) > 6)


@answers(Input("editor-delete", "data"))
def delete_saved(request: Request) -> Answer:
    require_member(actor())
    if request["option"] == "ask":
        return dialog(
            "Delete this scenario?",
            dmc.Text("All its revisions go for good. Its runs keep their own copies."),
            dialog_buttons(action_button("Delete", "delete:now", variant="filled", color="red")),
        )
    scenarios.delete_scenario(bench(), actor(), request["source"]["scenario_id"])
    notify("The scenario was deleted.")
    return {"leave": url("/scenarios")}
