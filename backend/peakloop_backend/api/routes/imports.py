from typing import Annotated

from fastapi import APIRouter, Query

from peakloop_backend.api.dependencies import Caller, FileBytes
from peakloop_backend.api.documenting import example, upload
from peakloop_backend.api.examples import SCENARIO
from peakloop_backend.services import imports
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.imports import (
    ImportedPlant,
    PlantOptions,
    Table,
    TableOptions,
)

router = APIRouter(prefix="/imports", tags=["Files"])

_SCENARIO_FILE = """sample_time: 0.1
steps: 600
plant: {type: transfer_function, num: [1], den: [1, 1]}
command: {type: signal, expression: step(t - 5)}
"""


@router.post(
    "/scenario",
    responses=example(SCENARIO),
    openapi_extra=upload("A YAML or JSON file.", _SCENARIO_FILE),
)
def import_scenario(actor: Caller, data: FileBytes) -> Document:
    """Reads a scenario file. Nothing is saved: send the answer to `/scenarios` or `/runs`."""
    return imports.import_scenario(actor, data)


@router.post(
    "/table",
    responses=example({"t": [0, 0.5], "values": [[1], [1.5]], "interpolation": "linear"}),
    openapi_extra=upload("A CSV, .xlsx or LabVIEW .lvm file.", "t;r\n0;1\n0,5;1,5\n"),
)
def import_table(
    actor: Caller, data: FileBytes, options: Annotated[TableOptions, Query()]
) -> Table:
    """Reads a recorded command or disturbance."""
    return imports.import_table(actor, data, options)


@router.post(
    "/plant",
    responses=example({"plant": SCENARIO["plant"], "sample_time": None}),
    openapi_extra=upload("A file with A, B, C and D, or num and den.", "MATLAB 5.0 ..."),
)
def import_plant(
    actor: Caller, data: FileBytes, options: Annotated[PlantOptions, Query()]
) -> ImportedPlant:
    """Reads a linear plant from a MATLAB or Octave `.mat` file."""
    return imports.import_plant(actor, data, options)
