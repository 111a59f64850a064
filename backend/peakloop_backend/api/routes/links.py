"""Read-only links for outsiders."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.services import links
from peakloop_backend.services.models.common import Id, Page
from peakloop_backend.services.models.sharing import Link, LinkQuery, LinkRequest, NewLink

router = APIRouter(tags=["Sharing"])

LINK = {
    "id": "e83b5c07f1a2d649",
    "label": "Valve supplier",
    "runs": ["3f9a1c2e7b4d8065"],
    "run_names": ["Undamped oscillator"],
    "creator_id": "5d1c7e0b9a3f2468",
    "creator_name": "Plant operator",
    "created_at": "2026-01-15T09:30:00Z",
    "expires_at": None,
    "revocable": True,
}
LinkBody = Annotated[LinkRequest, Body(examples=[{"runs": LINK["runs"], "label": LINK["label"]}])]


@router.post(
    "/links",
    status_code=201,
    responses=example({**LINK, "token": "TOKEN", "path": "/shared/TOKEN"}, 201) | errors(409),
)
def create_link(bench: Bench, actor: Caller, request: LinkBody) -> NewLink:
    """Shows a run, a comparison or a study to whoever has the address or its bearer token."""
    return links.create_link(bench, actor, request)


@router.get("/links", responses=example({"items": [LINK], "total": 1}))
def list_links(bench: Bench, actor: Caller, query: Annotated[LinkQuery, Query()]) -> Page[Link]:
    """All of the team's links, or those that show one run or study."""
    return links.list_links(bench, actor, query.run_id, query, query.study_id)


@router.delete("/links/{link_id}", status_code=204)
def revoke_link(bench: Bench, actor: Caller, link_id: Id) -> None:
    """Stops a link from working, and ends its open streams."""
    links.revoke_link(bench, actor, link_id)
