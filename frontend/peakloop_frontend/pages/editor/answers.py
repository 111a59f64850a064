"""How a callback answers a request from the editor's page.

Every answer goes through one output, which Dash drops if the page has been left meanwhile.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, no_update

from peakloop.scenario import Scenario
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.drafts import Draft, Reading, read_draft
from peakloop_frontend.pages.editor.review import remarks_on
from peakloop_frontend.registry import callback

Answer = dict[str, Any]
"""`props` to set by id, and a method of the editor in assets/editor.js with its argument."""

Answering = Callable[..., Answer | None]


class _Refused(Exception):
    """Holds the remarks on a draft that has problems."""


def answers(trigger: Input, *states: State) -> Callable[[Answering], Answering]:
    def declare(function: Answering) -> Answering:
        output = Output("editor-answer", "data", allow_duplicate=True)

        @callback(output, trigger, *states, prevent_initial_call=True)
        @wraps(function)
        def answer(*arguments: Any) -> Any:
            try:
                return function(*arguments) or no_update
            except _Refused as refusal:
                return {"refuse": refusal.args[0]}

        return function

    return declare


def require_valid(draft: Draft) -> tuple[Reading, Scenario]:
    """Ends the callback if the draft has problems, and takes the user to the first."""
    reading = read_draft(draft)
    if reading.scenario is None:
        raise _Refused(remarks_on(draft, reading))
    return reading, reading.scenario


def dialog(title: str, *children: Any) -> Answer:
    content = dmc.Stack(list(children), gap="sm", className="editor-dialog")
    return {"props": {"editor-dialog": {"title": title, "children": content, "opened": True}}}


def dialog_buttons(*buttons: Any) -> Any:
    return dmc.Group([action_button("Cancel", "close"), *buttons], gap="xs", justify="flex-end")
