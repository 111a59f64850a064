"""Revocable links that show one run, comparison or study to someone with no account."""

from collections.abc import Sequence
from urllib.parse import parse_qsl, urlencode

from sqlmodel import Session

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
        digest=digest(token),
        creator_id=own_id(actor),
        **request.model_dump(exclude={"runs", "study_id"}),
    )
    with bench.database.write() as session:
        run_store.keep(session, run_ids)
        if missing := set(run_ids) - links.shareable_runs(session, run_ids):
            raise NotFound(f"Run {min(missing)} does not exist, or is in the trash.")
        if request.study_id and not links.keep_study(session, request.study_id):
            raise NotFound("There is no such study. It may have been deleted.")
        links.add(session, row, run_ids, request.study_id)
        [link] = _public(session, actor, [(row, actor.name)])
    return NewLink(**link.model_dump(), token=token, path=f"/shared/{token}")


def list_links(
    bench: Workbench, actor: Actor, run_id: str | None, paging: Paging, study_id: str | None = None
) -> Page[Link]:
    """All links, or those that show one run or study. Their secrets are not kept."""
    require_team(actor)
    with bench.database.read() as session:
        rows, total = links.page(session, run_id, study_id, paging.limit, paging.offset)
        return Page(items=_public(session, actor, rows), total=total)


def revoke_link(bench: Workbench, actor: Actor, link_id: str) -> None:
    require_team(actor)
    with bench.database.write() as session:
        row = links.find(session, link_id)
        if row is None:
            raise NotFound("No such link. It may have been revoked.")
        if not _public(session, actor, [(row, "")])[0].revocable:
            raise Forbidden(
                "Only its creator, an owner of what it shows or an admin can revoke it."
            )
        links.remove(session, link_id)


def link_target(bench: Workbench, token: str) -> str:
    """The page that a link opens, under the server's address."""
    with bench.database.read() as session:
        row = links.find_by_digest(session, digest(token))
        run_ids = links.visible_runs(session, [digest(token)])
        study_ids = links.visible_studies(session, [digest(token)])
    if row and row.expires_at and row.expires_at <= now():
        raise NotFound("This link has expired. Ask for a new one.")
    if row is None or not (run_ids or study_ids):
        raise NotFound("This link was revoked, or what it showed was deleted. Ask for a new one.")
    view = dict(parse_qsl(row.view.lstrip("?"), keep_blank_values=True))
    # A run's place in the list gives it its colour, so one that is gone leaves a gap.
    places = [run_id if run_id in run_ids else "" for run_id in view.pop("runs", "").split(",")]
    if len(run_ids) > 1:
        runs = ",".join(places if set(run_ids) <= set(places) else run_ids)
        return "/compare?" + urlencode({"runs": runs, **view}, safe=",")
    page = f"/runs/{run_ids[0]}" if run_ids else f"/studies/{study_ids[0]}"
    return page + (f"?{urlencode(view, safe=',')}" if view else "")


def _public(session: Session, actor: Actor, rows: Sequence[tuple[LinkRow, str]]) -> list[Link]:
    """Each row comes with its creator's name."""
    link_ids = [row.id for row, _ in rows]
    all_runs, studies = links.runs_of(session, link_ids), links.studies_of(session, link_ids)

    def public(row: LinkRow, creator: str) -> Link:
        runs, study = all_runs[row.id], studies.get(row.id)
        owners = [row.creator_id, *(one.owner_id for one in [*runs, study] if one)]
        return Link(
            **row.model_dump(),
            runs=[run.id for run in runs],
            run_names=[run.name for run in runs],
            study_id=study.id if study else None,
            study_name=study.name if study else None,
            creator_name=creator,
            revocable=row.creator_id == actor.user_id or any(can_owner(actor, o) for o in owners),
        )

    return [public(*row) for row in rows]
