"""Revocable links that show one run, or one comparison, to someone with no account."""

from urllib.parse import parse_qsl, urlencode

from peakloop_backend.services.access import Actor, can_owner, require_member, require_team
from peakloop_backend.services.errors import Forbidden, NotFound
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.sharing import Link, LinkRequest, NewLink
from peakloop_backend.services.passwords import digest, new_token
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import links
from peakloop_backend.store import runs as run_store
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.sharing import LinkRow


def create_link(bench: Workbench, actor: Actor, request: LinkRequest) -> NewLink:
    """A member may share anyone's runs, since a comparison often spans owners."""
    require_member(actor)
    token, run_ids = new_token(), list(dict.fromkeys(request.runs))
    row = LinkRow(
        digest=digest(token), creator_id=own_id(actor), **request.model_dump(exclude={"runs"})
    )
    with bench.database.write() as session:
        run_store.keep(session, run_ids)
        if missing := set(run_ids) - links.shareable_runs(session, run_ids):
            raise NotFound(f"Run {min(missing)} does not exist, or is in the trash.")
        links.add(session, row, run_ids)
        link = _public(actor, row, actor.name, links.runs_of(session, [row.id])[row.id])
    return NewLink(**link.model_dump(), token=token, path=f"/shared/{token}")


def list_links(bench: Workbench, actor: Actor, run_id: str | None, paging: Paging) -> Page[Link]:
    """All links, or those that show one run. Their secrets are not kept, so none is listed."""
    require_team(actor)
    with bench.database.read() as session:
        rows, total = links.page(session, run_id, paging.limit, paging.offset)
        runs = links.runs_of(session, [row.id for row, _ in rows])
    return Page(items=[_public(actor, row, name, runs[row.id]) for row, name in rows], total=total)


def revoke_link(bench: Workbench, actor: Actor, link_id: str) -> None:
    require_team(actor)
    with bench.database.write() as session:
        row = links.find(session, link_id)
        if row is None:
            raise NotFound("No such link. It may have been revoked.")
        if not _revocable(actor, row, links.runs_of(session, [link_id])[link_id]):
            raise Forbidden("Only its creator, its runs' owners or an admin can revoke a link.")
        links.remove(session, link_id)


def link_target(bench: Workbench, token: str) -> str:
    """The page that a link opens, under the server's address."""
    with bench.database.read() as session:
        row = links.find_by_digest(session, digest(token))
        run_ids = links.visible_runs(session, [digest(token)])
    if row and row.expires_at and row.expires_at <= now():
        raise NotFound("This link has expired. Ask for a new one.")
    if row is None or not run_ids:
        raise NotFound("This link was revoked, or its runs were deleted. Ask for a new one.")
    view = dict(parse_qsl(row.view.lstrip("?"), keep_blank_values=True))
    # A run's place in the list gives it its colour, so one that is gone leaves a gap.
    places = [run_id if run_id in run_ids else "" for run_id in view.pop("runs", "").split(",")]
    if len(run_ids) > 1:
        runs = ",".join(places if set(run_ids) <= set(places) else run_ids)
        return "/compare?" + urlencode({"runs": runs, **view}, safe=",")
    return f"/runs/{run_ids[0]}" + (f"?{urlencode(view, safe=',')}" if view else "")


def _revocable(actor: Actor, row: LinkRow, runs: list[links.SharedRun]) -> bool:
    owns_a_run = any(can_owner(actor, run.owner_id) for run in runs)
    return owns_a_run or row.creator_id == actor.user_id or can_owner(actor, row.creator_id)


def _public(actor: Actor, row: LinkRow, creator: str, runs: list[links.SharedRun]) -> Link:
    return Link(
        **row.model_dump(),
        runs=[run.id for run in runs],
        run_names=[run.name for run in runs],
        creator_name=creator,
        revocable=_revocable(actor, row, runs),
    )
