import base64
import json
from typing import Annotated

from fastapi import APIRouter, Query, Request

from peakloop_backend.api.bodies import checked_json
from peakloop_backend.api.dependencies import Bench, Caller, FileBytes, Key, Locate
from peakloop_backend.api.documenting import errors, example, upload
from peakloop_backend.api.task_examples import CANCELLED, FIT, LOG, QUEUED
from peakloop_backend.services import fits
from peakloop_backend.services.access import require_member
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.fits import Fit, FitOptions, FitRequest

router = APIRouter(prefix="/fits", tags=["Designs"])

_BODY = upload("A log as JSON, or the file itself with its options in the query.", LOG)
_BODY["requestBody"]["content"] = {
    "application/json": {
        "schema": FitRequest.model_json_schema(),
        "example": {"log": LOG, "inputs": ["Heater"], "outputs": ["Temperature"]},
    },
    **_BODY["requestBody"]["content"],
}


@router.post(
    "", status_code=202, responses=example(QUEUED, 202) | errors(409, 410), openapi_extra=_BODY
)
def submit_fit(
    bench: Bench,
    actor: Caller,
    locate: Locate,
    request: Request,
    body: FileBytes,
    options: Annotated[FitOptions, Query()],
    key: Key = "",
) -> Fit:
    """Queues the fit of a plant to a logged test, or to a stored run."""
    require_member(actor)
    # curl calls every body a form unless told otherwise, so the first character counts too.
    is_json = "json" in request.headers.get("content-type", "") or body.lstrip()[:1] == b"{"
    fields = json.loads(checked_json(body)) if is_json else {"log_base64": base64.b64encode(body)}
    if not isinstance(fields, dict):
        raise Invalid.at("", "Give a JSON object.")
    given = FitRequest.checked(**options.model_dump(exclude_none=True) | fields)
    fit = fits.create(bench, actor, given, key)
    locate(f"/fits/{fit.id}")
    return fit


@router.get("/{fit_id}", responses=example(FIT))
def read_fit(bench: Bench, actor: Caller, fit_id: str) -> Fit:
    """Status and progress, and then the plant with its score, its uncertainty and a brief."""
    return fits.get(bench, actor, fit_id)


@router.post("/{fit_id}/cancel", responses=example(QUEUED | CANCELLED) | errors(409))
def cancel_fit(bench: Bench, actor: Caller, fit_id: str) -> Fit:
    """Stops a queued or running fit."""
    return fits.cancel(bench, actor, fit_id)
