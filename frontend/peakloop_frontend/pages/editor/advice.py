"""Advice on a valid draft, beside the field to change, with a button if there is a fix to try."""

import json
from collections.abc import Iterator
from typing import Any

from dash import html
from dash.development.base_component import Component

from peakloop.analysis.advice import Advice, before_run
from peakloop.scenario import Scenario
from peakloop.scenario.paths import with_values
from peakloop_backend.services.access import can_member
from peakloop_backend.services.models.previews import Preview
from peakloop_frontend.components import icon, manual_link
from peakloop_frontend.context import actor
from peakloop_frontend.pages.editor.catalog import Texts, entries, entry_for
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.drafts import texts_from


def advice_notes(scenario: Scenario, preview: Preview, texts: Texts) -> dict[str, list[Component]]:
    notes: dict[str, list[Component]] = {}
    for advice in [*before_run(scenario), *_stale_optimum(preview)]:
        words: list[Any]
        words = [f"{advice.message} {advice.remedy} ", manual_link("tuning", advice.code)]
        parts = [html.Div(words), _fix_button(scenario, advice)]
        if advice.redesign and can_member(actor()):
            parts.append(action_button("Design again", "design", size="compact-xs", mt=4))
        note = html.Div([icon("alert", 14), html.Div(parts)])
        notes.setdefault(entry_for(advice.field, texts).path, []).append(note)
    return notes


def _fix_button(scenario: Scenario, advice: Advice) -> Any:
    if not advice.fix:
        return None
    document = scenario.to_dict()
    before, after = texts_from(document), texts_from(with_values(document, advice.fix))
    texts = {path: text for path, text in after.items() if text != before[path]}
    changes = [f"{entries()[path].info.title} is {text or 'empty'}" for path, text in texts.items()]
    patch = {"texts": texts, "message": f"Applied. {'; '.join(changes)}."}
    return action_button("Apply", f"patch:{json.dumps(patch)}", size="compact-xs", mt=4, mr=6)


def _stale_optimum(preview: Preview) -> Iterator[Advice]:
    """A known optimum that was left behind when the cost changed would spoil the metrics."""
    for number, curve in enumerate(preview.cost, 1):
        if curve.optimum is None or curve.best is None:
            continue
        if abs(curve.best - curve.optimum) > 1.5 * (curve.r[1] - curve.r[0]):
            name = "r" if len(preview.cost) == 1 else f"r{number}"
            yield Advice(
                "optimum_off_curve",
                "command.optimum",
                f"The cost curve is best near {name} = {curve.best:.3g}, not {curve.optimum:g}.",
                "Metrics are measured from here, so correct this or leave it empty.",
            )
