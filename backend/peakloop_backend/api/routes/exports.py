import json
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from peakloop import export
from peakloop.reading.documents import write_yaml
from peakloop_backend.api.dependencies import Bench, Caller, Names, RevisionNumber, split_list
from peakloop_backend.api.documenting import download, errors
from peakloop_backend.api.downloads import attachment
from peakloop_backend.services import code_export, scenarios, signals

router = APIRouter(tags=["Files"])

_RUN_FILES = {
    export.MEDIA_TYPES["csv"]: "k,t,y1\n0,0.0,0.0\n1,0.1,0.19\n",
    export.MEDIA_TYPES["mat"]: "A MATLAB file with the variables k, t, y1 and so on.",
    export.MEDIA_TYPES["npz"]: "A NumPy archive with the arrays k, t, y1 and so on. Or C code.",
}


@router.get(
    "/runs/{run_id}/export",
    response_class=Response,
    responses=download(_RUN_FILES) | errors(409, 410, 429),
)
def export_run(
    bench: Bench,
    actor: Caller,
    run_id: str,
    format: Literal[export.Format, "c"] = "csv",
    names: Names = "",
) -> Response:
    """Every step stored so far, exact to the bit, of all channels or of those in `names`.

    `format=c` gives a zip of the run's controller as C99, with a self-test.
    """
    if format == "c":
        title, packed = code_export.export_code(bench, actor, run_id)
        headers = attachment(f"{title[:50]} {run_id[:6]} controller", "zip")
        return Response(packed, media_type="application/zip", headers=headers)
    title, source = signals.open_source(bench, actor, run_id, split_list(names))
    return StreamingResponse(
        export.write(format, source),
        media_type=export.MEDIA_TYPES[format],
        headers=attachment(f"{title[:50]} {run_id[:6]}", format),
    )


@router.get(
    "/scenarios/{scenario_id}/export",
    response_class=Response,
    responses={
        200: {
            "content": {
                "application/yaml": {"example": "version: 1\nname: First-order lag\n"},
                "application/json": {"example": {"version": 1, "name": "First-order lag"}},
            }
        }
    },
)
def export_scenario(
    bench: Bench,
    actor: Caller,
    scenario_id: str,
    format: Literal["yaml", "json"] = "yaml",
    revision: RevisionNumber = None,
) -> Response:
    """A file that `peakloop run` and `POST /imports/scenario` read."""
    saved = scenarios.get_scenario(bench, actor, scenario_id, revision)
    if format == "yaml":
        text = write_yaml(saved.scenario)
    else:
        text = json.dumps(saved.scenario, indent=2, ensure_ascii=False) + "\n"
    return Response(
        text, media_type=f"application/{format}", headers=attachment(saved.name, format)
    )
