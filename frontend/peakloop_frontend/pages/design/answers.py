"""How a callback answers the form's page: through one output, which ends with the page."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import Input, Output

from peakloop_frontend.pages.design import form
from peakloop_frontend.pages.design.draft import Draft
from peakloop_frontend.registry import callback

REQUESTS = ("review", "open", "file", "fit", "fitted", "design", "refusal")
Request = dict[str, Any]
"""The `draft`, its `serial`, and what the request adds."""
Answer = dict[str, Any]
"""`parts` by the id of their holder, and what `Brief.answer` in assets/design-brief.js takes."""
Answering = Callable[[Request], Answer]


def answers(request: str) -> Callable[[Answering], Answering]:
    output = Output("brief-answer", "data", allow_duplicate=True)
    return callback(output, Input(f"brief-{request}", "data"), prevent_initial_call=True)


def replacing(draft: Draft, parts: Mapping[str, Any]) -> Answer:
    return {"draft": draft, "parts": form.parts(draft) | dict(parts)}
