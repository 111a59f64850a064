"""Asks for a design, from whichever page."""

from peakloop_backend.services import designs
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.designs import DesignRequest
from peakloop_frontend.context import actor, bench


def start_design(brief: Document, response: float | str | None = None, *, run: bool = True) -> str:
    """Returns its id. With `run`, the design and its baseline are then run."""
    request = DesignRequest.checked(scenario=brief, response=response, run=run)
    return designs.create(bench(), actor(), request).id
