"""Saving, and what to do when someone else saved first."""

import dash_mantine_components as dmc
from dash import Input, html

from peakloop_backend.services import scenarios
from peakloop_backend.services.access import require_member
from peakloop_backend.services.errors import Conflict, NotFound
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.scenarios import SavedScenario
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
from peakloop_frontend.pages.editor.catalog import Texts, entries
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.drafts import Request, texts_from
from peakloop_frontend.pages.editor.header import header
from peakloop_frontend.pages.editor.sources import Source


@answers(Input("editor-save", "data"))
def save_draft(request: Request) -> Answer:
    require_member(actor())
    reading, scenario = require_valid(request)
    document, scenario_id = scenario.to_dict(), request["source"].get("scenario_id")
    try:
        if not scenario_id or request["option"] == "copy":
            saved = _create(document, scenario_id)
        else:
            edited = request["revision"]
            saved = scenarios.update_scenario(bench(), actor(), scenario_id, document, edited)
    except NotFound:
        return dialog(
            "This scenario has been deleted",
            dmc.Text("Your version is still here, and can be saved as a new scenario."),
            dialog_buttons(action_button("Save mine as a copy", "save:copy", variant="filled")),
        )
    except Conflict:
        return _conflict(request, document)
    notify(f"Saved {saved.name} as revision {saved.revision}.")
    texts = (reading.texts or {}) | ({"name": saved.name} if saved.name != scenario.name else {})
    source = Source(f"saved:{saved.id}", texts, saved.name, saved=saved, latest=saved.revision)
    place = {"serial": request["serial"], "href": url(f"/scenarios/{saved.id}")}
    return {
        "props": {"editor-header": {"children": header(source)}},
        "saved": source.for_browser() | place,
    }


def _create(document: Document, original_id: str | None) -> SavedScenario:
    try:
        taken = original_id and scenarios.get_scenario(bench(), actor(), original_id).name
    except NotFound:
        taken = None
    if document["name"] == taken:
        document = document | {"name": f"{document['name'][:190]} (copy)"}
    return scenarios.create_scenario(bench(), actor(), document)


def _versions(request: Request) -> tuple[Texts, SavedScenario]:
    """The texts that the edit started from, and the scenario as it is now."""
    scenario_id = request["source"]["scenario_id"]
    base = scenarios.get_scenario(bench(), actor(), scenario_id, request["revision"])
    return texts_from(base.scenario), scenarios.get_scenario(bench(), actor(), scenario_id)


def _conflict(request: Request, document: Document) -> Answer:
    base, latest = _versions(request)
    theirs, mine = texts_from(latest.scenario), texts_from(document)

    def cell(texts: Texts, path: str) -> object:
        text = texts[path] or "default"
        if texts[path] == base[path]:
            return html.Span("unchanged", className="muted")
        return html.Code(text if len(text) <= 80 else f"{text[:79]}…")

    paths = [path for path in entries() if theirs[path] != mine[path]]
    return dialog(
        "Someone else saved first",
        dmc.Text(
            f"Revision {latest.revision} was saved while you were editing revision "
            f"{request['revision']}. Nothing has been overwritten. Merging puts your changes on "
            "top of theirs, for you to check and save; where both changed a field, yours stays."
        ),
        table(["Field", "Theirs", "Yours"], [[p, cell(theirs, p), cell(mine, p)] for p in paths]),
        dialog_buttons(
            action_button("Save mine as a copy", "save:copy"),
            action_button("Merge", "merge", variant="filled"),
        ),
    )


@answers(Input("editor-merge", "data"))
def merge_draft(request: Request) -> Answer:
    require_member(actor())
    base, latest = _versions(request)
    theirs, mine = texts_from(latest.scenario), texts_from(require_valid(request)[1].to_dict())
    taken = {path: text for path, text in theirs.items() if mine[path] == base[path] != text}
    message = f"Merged with revision {latest.revision}. Check the result, then save."
    return {"patch": {"texts": taken, "revision": latest.revision, "message": message}}
