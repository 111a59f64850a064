"""The team's comments on runs."""

from typing import Annotated

from fastapi import APIRouter, Body

from peakloop_backend.api.dependencies import Bench, Caller, Paged
from peakloop_backend.api.documenting import example
from peakloop_backend.services import comments
from peakloop_backend.services.models.common import Id, Page
from peakloop_backend.services.models.sharing import Comment, CommentRequest

router = APIRouter(tags=["Sharing"])

COMMENT = {
    "id": "19f6d2b8c40e7a53",
    "run_id": "3f9a1c2e7b4d8065",
    "author_id": "5d1c7e0b9a3f2468",
    "author_name": "Plant operator",
    "text": "The valve saturates early. Try a lower gain.",
    "created_at": "2026-01-15T09:30:00Z",
}
CommentBody = Annotated[CommentRequest, Body(examples=[{"text": COMMENT["text"]}])]


@router.post("/runs/{run_id}/comments", status_code=201, responses=example(COMMENT, 201))
def add_comment(bench: Bench, actor: Caller, run_id: Id, request: CommentBody) -> Comment:
    """Comments as the caller. Any role may."""
    return comments.add_comment(bench, actor, run_id, request)


@router.get("/runs/{run_id}/comments", responses=example({"items": [COMMENT], "total": 1}))
def list_comments(bench: Bench, actor: Caller, run_id: Id, paging: Paged) -> Page[Comment]:
    """A run's comments, newest first."""
    return comments.list_comments(bench, actor, run_id, paging)


@router.delete("/comments/{comment_id}", status_code=204)
def delete_comment(bench: Bench, actor: Caller, comment_id: Id) -> None:
    """For its author or an admin."""
    comments.delete_comment(bench, actor, comment_id)
