from fastapi import APIRouter

from peakloop_backend.api.dependencies import Bench, Caller, Paged
from peakloop_backend.api.documenting import example
from peakloop_backend.api.examples import PRESET, page_of
from peakloop_backend.services import presets
from peakloop_backend.services.models.common import Page
from peakloop_backend.services.models.scenarios import Preset

router = APIRouter(prefix="/presets", tags=["Scenarios"])


@router.get("", responses=example(page_of(PRESET)))
def list_presets(bench: Bench, actor: Caller, paging: Paged) -> Page[Preset]:
    """The scenarios that ship with Peakloop, the paper's three examples first."""
    return presets.list_presets(bench, actor, paging)


@router.get("/{preset_id}", responses=example(PRESET))
def read_preset(bench: Bench, actor: Caller, preset_id: str) -> Preset:
    """Its `scenario` is a good start for one's own."""
    return presets.get_preset(bench, actor, preset_id)
