"""Where a new study's scenario comes from, written as `preset:NAME`, `run:ID` and so on."""

from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component

from peakloop_backend.services import presets, scenarios, studies
from peakloop_backend.services.models.scenarios import ScenarioQuery
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.studies.draft import Draft
from peakloop_frontend.pages.studies.form import choices
from peakloop_frontend.pages.studies.prefill import draft_of
from peakloop_frontend.registry import Query

_KEYS = {"run": "run_id", "scenario": "scenario_id", "study": "study_id", "preset": "preset"}
"""The name of each source in a request, by its name in an address."""
_DEFAULT = "preset:undamped-oscillator"
_SAVED_SHOWN = 200


def from_query(query: Query) -> str:
    return next((f"{kind}:{query[kind]}" for kind in _KEYS if query.get(kind)), _DEFAULT)


def request_part(source: str) -> dict[str, str]:
    kind, _, name = source.partition(":")
    return {_KEYS[kind]: name}


def scenario(source: str) -> dict[str, Any]:
    return studies.source_scenario(bench(), actor(), **request_part(source))


def earlier_draft(source: str) -> Draft | None:
    """For a study that is run again."""
    study_id = request_part(source).get("study_id")
    return draft_of(studies.get_study(bench(), actor(), study_id).definition) if study_id else None


def picker(source: str, name: str) -> Component:
    saved = scenarios.list_scenarios(bench(), actor(), ScenarioQuery(limit=_SAVED_SHOWN)).items
    shipped = presets.list_presets(bench(), actor()).items
    groups = {
        "Saved scenarios": {f"scenario:{one.id}": one.name for one in saved},
        "Presets": {f"preset:{one.id}": one.name for one in shipped},
    }
    if not any(source in group for group in groups.values()):
        groups = {f"From the {source.partition(':')[0]}": {source: name}} | groups
    return dmc.Select(
        id="draft-source",
        label="Scenario",
        data=[
            {"group": title, "items": choices(items)} for title, items in groups.items() if items
        ],
        value=source,
        searchable=True,
        allowDeselect=False,
    )
