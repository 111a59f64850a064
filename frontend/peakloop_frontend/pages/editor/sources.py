"""Where a draft starts: a template, a preset, a run or a saved scenario."""

from dataclasses import dataclass
from typing import Any

from peakloop.scenario import parse_scenario
from peakloop_backend.services import presets, runs, scenarios
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.designs import RunDesign
from peakloop_backend.services.models.scenarios import SavedScenario
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.editor.catalog import Texts
from peakloop_frontend.pages.editor.drafts import texts_from
from peakloop_frontend.registry import Query

# Calmer than the defaults, so that it converges on most plants with time constants of seconds.
TEMPLATE: Document = {
    "name": "My plant",
    "sample_time": 0.1,
    "steps": 6000,
    "plant": {"type": "transfer_function", "num": [1], "den": "s^2 + s + 1"},
    "command": {
        "type": "ecg",
        "cost": "-(y - 2)^2",
        "optimum": 2,
        "frequency": 0.5,
        "gain": 0.005,
        "highpass": 0.2,
    },
    "identification": {"order": 4},
    "mpc": {"horizon": 60, "Rdelta": 0.1},
}


@dataclass(frozen=True)
class Source:
    """`key` names the draft in the browser. `latest` is the newest revision of a saved scenario."""

    key: str
    texts: Texts
    title: str
    run_id: str | None = None
    saved: SavedScenario | None = None
    latest: int | None = None
    design: RunDesign | None = None

    def for_browser(self) -> dict[str, Any]:
        source: dict[str, Any] = {"run_id": self.run_id}
        if self.saved:
            source = {"scenario_id": self.saved.id, "revision": self.saved.revision}
        if self.design:
            source["response"] = self.design.response
        return {
            "key": draft_prefix() + self.key,
            "texts": self.texts,
            "revision": self.latest,
            "source": source,
            "designed": designed_fields((self.design and self.design.reasons) or {}, self.texts),
        }


def designed_fields(reasons: dict[str, str], texts: Texts) -> dict[str, dict[str, str]]:
    """Each chosen field's reason, which holds for as long as the field keeps this text."""
    return {
        path: {"text": texts[path], "reason": reason}
        for chosen, reason in reasons.items()
        for path in (chosen, f"{chosen}.type")
        if path in texts
    }


def draft_prefix() -> str:
    """Keeps apart the drafts of people who share a browser."""
    return f"{actor().user_id or ''}/"


def new_source(query: Query) -> Source:
    if run_id := query.get("run"):
        run = runs.get_run(bench(), actor(), run_id)
        design = run.design if run.design and not run.design.is_baseline else None
        texts = texts_from(run.scenario)
        return Source(f"run:{run.id}", texts, run.name, run_id=run.id, design=design)
    if preset_id := query.get("preset"):
        preset = presets.get_preset(bench(), actor(), preset_id)
        return Source(f"preset:{preset.id}", texts_from(preset.scenario), preset.name)
    texts = texts_from(parse_scenario(TEMPLATE).to_dict())
    return Source("new", texts, "New scenario")


def saved_source(scenario_id: str, revision: str | None) -> Source:
    latest = shown = scenarios.get_scenario(bench(), actor(), scenario_id)
    if revision:
        if not (revision.isdecimal() and len(revision) < 10):
            raise NotFound(f"There is no such revision. This scenario has 1 to {latest.revision}.")
        shown = scenarios.get_scenario(bench(), actor(), scenario_id, int(revision))
    key = f"saved:{shown.id}" + (f":{shown.revision}" if shown.revision < latest.revision else "")
    return Source(key, texts_from(shown.scenario), shown.name, saved=shown, latest=latest.revision)
