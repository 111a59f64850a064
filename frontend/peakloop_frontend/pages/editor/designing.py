"""Design again: fills the draft's tuning anew, and marks the fields that a design has chosen."""

from typing import Any

from dash import Input

from peakloop.core.errors import ScenarioError
from peakloop_backend.services import designs
from peakloop_backend.services.access import require_member, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_frontend.components import error_state
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.design.draft import brief_of
from peakloop_frontend.pages.design.starting import start_design
from peakloop_frontend.pages.editor.answers import Answer, answers, dialog, require_valid
from peakloop_frontend.pages.editor.drafts import Request, read_texts, texts_from
from peakloop_frontend.pages.editor.sources import designed_fields


@answers(Input("editor-design", "data"))
def design_draft(request: Request) -> Answer:
    """Faults in the tuning do not stand in the way, since the design replaces it."""
    require_member(actor())
    response, texts = request["source"].get("response"), request["texts"]
    # What the last design chose, such as the sample time, is open again.
    chosen = [path for path, mark in request["designed"].items() if texts[path] == mark["text"]]
    own = texts | {path: "" for path in chosen if not path.endswith(".type")}
    try:
        brief = brief_of(read_texts(own).document)
        return {"awaitDesign": start_design(brief, response, run=False)}
    except (Invalid, ScenarioError):
        require_valid(request)
        raise


@answers(Input("editor-designed", "data"))
def use_design(request: Request) -> Answer:
    """`option` is the id of a design that has ended."""
    require_team(actor())
    design = designs.get(bench(), actor(), request["option"])
    if design.scenario is None:
        reasons = "\n".join(str(one.message) for one in design.problems) or design.message
        return dialog("No design was found", error_state(reasons))
    texts = texts_from(design.scenario)
    patch: dict[str, Any] = {
        "texts": texts,
        "message": " ".join(["Designed again.", *(design.notes or [])]),
    }
    return {"designed": designed_fields(design.reasons or {}, texts), "patch": patch}
