"""Checks a draft, and says what it would cost or where it is wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop.core.errors import Problem
from peakloop.tuning.studies.wording import roughly
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.studies import Estimate, StudyRequest
from peakloop_frontend.components import facts, icon
from peakloop_frontend.pages.studies.draft import OPTIONS, Draft


class Spot(NamedTuple):
    """An entry of the form. `place` counts the rows of its part."""

    part: str
    place: int
    entry: str


def read_draft(ids: Sequence[Mapping[str, Any]], values: Sequence[Any]) -> tuple[Draft, list[Spot]]:
    """The draft in the form's entries, and the spot of each of them."""
    rows: dict[str, dict[int, dict[str, str]]] = {"fields": {}, "bounds": {}, "options": {}}
    for id, value in sorted(zip(ids, values, strict=True), key=lambda entry: entry[0]["row"]):
        rows[id["draft-part"]].setdefault(id["row"], {})[id["entry"]] = value or ""
    lists = {part: list(rows[part].values()) for part in ("fields", "bounds")}
    spots = [
        Spot(id["draft-part"], list(rows[id["draft-part"]]).index(id["row"]), id["entry"])
        for id in ids
    ]
    return Draft.model_validate(rows["options"][0] | lists), spots


def checked_request(draft: Draft, source: Mapping[str, Any]) -> StudyRequest:
    """Raises `Invalid`. A request holds each field once, so repeats must be caught before it."""
    chosen = [f"{draft.prefix}.{row.path}" for row in draft.fields if row.path]
    if not chosen and draft.kind != "monte_carlo":
        raise Invalid.at("", "Add a field to vary.")
    chosen += [f"require.{row.metric}" for row in draft.bounds if row.metric]
    if repeated := [path for path, count in Counter(chosen).items() if count > 1]:
        raise Invalid([Problem(path, "This is listed twice. Remove one.") for path in repeated])
    return StudyRequest.checked(**draft.request(), **source)


def locate(draft: Draft, problems: Sequence[Problem]) -> dict[Spot | None, str]:
    """Each problem's message by the entry at fault, or by None if it is of the whole."""
    spots, found = dict(_spots(draft)), {}
    for problem in problems:
        holders = [
            p for p in spots if problem.path == p or problem.path.startswith((f"{p}.", f"{p}["))
        ]
        found[spots[max(holders, key=len)] if holders else None] = problem.message
    return found


def _spots(draft: Draft) -> Iterator[tuple[str, Spot]]:
    yield "name", Spot("options", 0, "name")
    for name in OPTIONS[draft.kind]:
        yield f"{draft.kind}.{name}", Spot("options", 0, name)
    for place, row in enumerate(draft.fields):
        inputs = row.inputs(draft.kind)
        path = f"{draft.prefix}.{row.path}"
        yield path, Spot("fields", place, "path" if inputs else "values")
        for key, name in inputs.items():
            yield f"{path}.{key}", Spot("fields", place, name)
    for place, bound in enumerate(draft.bounds):
        yield f"require.{bound.metric}", Spot("bounds", place, "metric")
        for name in ("min", "max"):
            yield f"require.{bound.metric}.{name}", Spot("bounds", place, name)


def estimate_view(estimate: Estimate) -> list[Component]:
    rows = [
        ("Members", f"{estimate.size:,}"),
        ("Estimated time", roughly(estimate.seconds)),
        ("Workers", str(estimate.workers or "none alive")),
    ]
    notes = [html.Li([icon("alert"), html.Div(note)]) for note in estimate.notes]
    return [facts(rows), *([html.Ul(notes, className="advice")] if notes else [])]


def refusal_view(messages: Mapping[Spot | None, str]) -> Component:
    return dmc.Text(messages.get(None, "Correct the marked entries."), className="draft-message")
