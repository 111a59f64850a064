"""Previews of a scenario. Nothing is saved or run."""

from typing import Any

import numpy as np

from peakloop.analysis.previews.command import command_curves, cost_curves
from peakloop.analysis.previews.plant import plant_preview
from peakloop.scenario import Scenario
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.previews import Preview
from peakloop_backend.services.validation import checked_scenario


def preview_document(actor: Actor, document: Document) -> Preview:
    require_team(actor)
    return preview_scenario(checked_scenario(document))


def preview_scenario(scenario: Scenario) -> Preview:
    plant = plant_preview(scenario)
    parts = {
        "plant": plant and _plain(plant),
        "cost": [_plain(curve) for curve in cost_curves(scenario)],
        "command": [_plain(curve) for curve in command_curves(scenario)],
    }
    return Preview.model_validate(parts)


def _plain(part: object) -> dict[str, Any]:
    return {name: _listed(value) for name, value in vars(part).items()}


def _listed(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    if np.iscomplexobj(value):
        return [{"re": root.real, "im": root.imag} for root in value[np.isfinite(value)].tolist()]
    return np.ma.masked_invalid(value).tolist()
