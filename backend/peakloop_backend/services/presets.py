"""The scenarios that ship with Peakloop."""

from functools import cache

from peakloop.scenario import presets
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.models.scenarios import Preset
from peakloop_backend.services.workbench import Workbench


def list_presets(bench: Workbench, actor: Actor, paging: Paging | None = None) -> Page[Preset]:
    require_team(actor)
    names = presets.names()
    shown = names[paging.offset :][: paging.limit] if paging else names
    return Page(items=[get_preset(bench, actor, name) for name in shown], total=len(names))


def get_preset(bench: Workbench, actor: Actor, preset_id: str) -> Preset:
    require_team(actor)
    if preset_id not in presets.names():
        raise NotFound(unknown_name("preset", preset_id, presets.names()))
    return _load(preset_id).model_copy(deep=True)


@cache
def _load(preset_id: str) -> Preset:
    scenario = presets.load_preset(preset_id)
    return Preset(
        id=preset_id,
        name=scenario.name,
        description=scenario.description,
        scenario=scenario.to_dict(),
    )
