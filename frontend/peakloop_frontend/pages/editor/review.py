"""Answers each edit with remarks on its fields, the other view of it, and previews."""

import re
from contextlib import suppress
from typing import Any

from dash import Input, Output

from peakloop.core.errors import Problem, ScenarioError
from peakloop.scenario import Scenario, parse_scenario
from peakloop_backend.services.access import require_team
from peakloop_backend.services.previews import preview_scenario
from peakloop_frontend.context import actor
from peakloop_frontend.pages.editor.advice import advice_notes
from peakloop_frontend.pages.editor.catalog import Entry, Texts, entries, entry_for
from peakloop_frontend.pages.editor.drafts import Draft, Reading, read_draft, yaml_from
from peakloop_frontend.pages.editor.previews import preview_view
from peakloop_frontend.registry import callback


@callback(
    Output("editor-remarks", "data"),
    Output("editor-preview", "children"),
    Input("editor-review", "data"),
    prevent_initial_call=True,
)
def review_draft(draft: Draft) -> tuple[dict[str, Any], Any]:
    require_team(actor())
    reading = read_draft(draft)
    scenario = reading.scenario or _plant_alone(reading)
    preview = preview_scenario(scenario) if scenario else None
    remarks = remarks_on(draft, reading)
    if reading.scenario and preview:
        remarks["advice"] = advice_notes(reading.scenario, preview, reading.texts or {})
    return remarks, preview_view(scenario, preview, is_whole=reading.scenario is not None)


def remarks_on(draft: Draft, reading: Reading) -> dict[str, Any]:
    """`errors` and `advice` are by field. `problems` are for the YAML view."""
    texts = reading.texts
    from_yaml = draft["yaml"] is not None
    return {
        "serial": draft["serial"],
        "problems": [str(problem) for problem in reading.problems],
        "errors": _errors(reading.problems, texts) if texts else {},
        "advice": {},
        "locked": texts is None,
        "texts": texts if from_yaml else None,
        "yaml": None if from_yaml else yaml_from(reading.document),
        "tables": _table_summaries(reading),
    }


def _errors(problems: list[Problem], texts: Texts) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for problem in problems:
        entry = entry_for(problem.path, texts)
        found.setdefault(entry.path, []).append(_beside(entry, problem))
    return {path: "\n".join(messages) for path, messages in found.items()}


def _beside(entry: Entry, problem: Problem) -> str:
    """The message without what the field shows already: its path and its help."""
    message = problem.message.replace(f" {entry.info.description}", "")
    inside = problem.path.removeprefix(entry.path).lstrip(".")
    noun = "Change" if entry.kind == "changes" else "Line"
    inside = re.sub(r"^\[([0-9]+)\]\.?", lambda index: f"{noun} {int(index[1]) + 1} ", inside)
    return f"{inside.strip()}: {message}" if inside else message


def _plant_alone(reading: Reading) -> Scenario | None:
    """Lets the plant be previewed while the mistake is elsewhere."""
    needed = ("sample_time", "constants", "signals", "operating_point", "plant")
    parts = {name: reading.document[name] for name in needed if name in reading.document}
    with suppress(ScenarioError):
        return parse_scenario(parts | {"steps": 1, "command": {"type": "signal", "expression": 0}})
    return None


def _table_summaries(reading: Reading) -> dict[str, str]:
    summaries = {}
    for path in (path for path, entry in entries().items() if entry.kind == "table"):
        section, name = path.split(".")
        table = reading.document.get(section, {}).get(name)
        with suppress(LookupError, TypeError, ValueError):
            t, joined = table["t"], table.get("interpolation", "linear")
            summaries[path] = f"{len(t):,} rows, {t[0]:g} to {t[-1]:g} s, {joined}"
    return summaries
