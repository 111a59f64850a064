"""The team's comments on runs. Viewers may comment too; link holders see none."""

from peakloop_backend.services.access import Actor, can_admin, require_team
from peakloop_backend.services.errors import Forbidden, NotFound
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.sharing import Comment, CommentRequest
from peakloop_backend.services.run_rows import find_run
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import comments, runs


def list_comments(bench: Workbench, actor: Actor, run_id: str, paging: Paging) -> Page[Comment]:
    require_team(actor)
    with bench.database.read() as session:
        find_run(session, run_id)
        rows, total = comments.page(session, run_id, paging.limit, paging.offset)
    return Page(
        items=[Comment(**row.model_dump(), author_name=name) for row, name in rows], total=total
    )


def add_comment(bench: Workbench, actor: Actor, run_id: str, request: CommentRequest) -> Comment:
    require_team(actor)
    with bench.database.write() as session:
        runs.keep(session, [run_id])
        find_run(session, run_id)
        row = comments.add(session, run_id, actor.user_id, request.text)
    return Comment(**row.model_dump(), author_name=actor.name or None)


def can_delete_comment(actor: Actor, author_id: str | None) -> bool:
    return can_admin(actor) or (author_id is not None and author_id == actor.user_id)


def delete_comment(bench: Workbench, actor: Actor, comment_id: str) -> None:
    require_team(actor)
    with bench.database.write() as session:
        row = comments.find(session, comment_id)
        if row is None:
            raise NotFound("No such comment. It may have been deleted.")
        if not can_delete_comment(actor, row.author_id):
            raise Forbidden("Only its author or an admin can delete a comment.")
        comments.remove(session, comment_id)
