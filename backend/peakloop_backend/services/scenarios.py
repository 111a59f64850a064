"""Saved scenarios. Every save that changes one adds a revision, and none is overwritten."""

from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_member, require_owner, require_team
from peakloop_backend.services.errors import Conflict, NotFound
from peakloop_backend.services.models.common import MAX_INTEGER, UNSTORABLE, Document, Page, Paging
from peakloop_backend.services.models.scenarios import (
    Revision,
    SavedScenario,
    ScenarioQuery,
    ScenarioSummary,
)
from peakloop_backend.services.validation import checked_scenario
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import scenarios as store
from peakloop_backend.store.tables import scenarios as tables


def list_scenarios(bench: Workbench, actor: Actor, query: ScenarioQuery) -> Page[ScenarioSummary]:
    require_team(actor)
    with bench.database.read() as session:
        rows, total = store.page(session, query.name, query.owner_id, query.limit, query.offset)
    items = [ScenarioSummary(**saved.model_dump(), owner_name=owner) for saved, owner in rows]
    return Page(items=items, total=total)


def create_scenario(bench: Workbench, actor: Actor, document: Document) -> SavedScenario:
    require_member(actor)
    complete = checked_scenario(document).to_dict()
    with bench.database.write() as session:
        return _public(session, store.add(session, complete, actor.user_id))


def get_scenario(
    bench: Workbench, actor: Actor, scenario_id: str, revision: int | None = None
) -> SavedScenario:
    """The scenario as it was at ``revision``, by default the latest."""
    require_team(actor)
    with bench.database.read() as session:
        return _public(session, _find(session, scenario_id), revision)


def update_scenario(
    bench: Workbench,
    actor: Actor,
    scenario_id: str,
    document: Document,
    revision: int | None = None,
) -> SavedScenario:
    """Saves an edit of ``revision``, unless someone else has saved since.

    With no ``revision`` it saves on top of the latest. Saving what is there already adds nothing.
    """
    require_member(actor)
    with bench.database.read() as session:
        require_owner(actor, _find(session, scenario_id).owner_id)
    complete = checked_scenario(document).to_dict()
    with bench.database.write() as session:
        saved = _find(session, scenario_id, lock=True)
        latest = _revision(session, saved, saved.revision)
        if latest.scenario != complete:
            if revision not in (None, saved.revision):
                author = store.user_name(session, latest.author_id) or "Someone"
                raise Conflict(
                    f"{author} saved revision {saved.revision} while you were editing revision "
                    f"{revision}. Load the latest and redo your change, or save yours as a copy."
                )
            store.revise(session, saved, complete, actor.user_id)
        return _public(session, saved)


def duplicate_scenario(bench: Workbench, actor: Actor, scenario_id: str) -> SavedScenario:
    """A copy of the latest revision, which the caller owns."""
    require_member(actor)
    original = get_scenario(bench, actor, scenario_id)
    name = f"{original.name[:190]} (copy)"
    return create_scenario(bench, actor, original.scenario | {"name": name})


def delete_scenario(bench: Workbench, actor: Actor, scenario_id: str) -> None:
    require_member(actor)
    with bench.database.write() as session:
        saved = _find(session, scenario_id, lock=True)
        require_owner(actor, saved.owner_id)
        store.remove(session, saved)


def list_revisions(
    bench: Workbench, actor: Actor, scenario_id: str, paging: Paging
) -> Page[Revision]:
    require_team(actor)
    with bench.database.read() as session:
        _find(session, scenario_id)
        rows, total = store.revisions(session, scenario_id, paging.limit, paging.offset)
    items = [Revision(revision=n, author_name=author, created_at=at) for n, author, at in rows]
    return Page(items=items, total=total)


def _find(session: Session, scenario_id: str, *, lock: bool = False) -> tables.SavedScenario:
    saved = None if UNSTORABLE.search(scenario_id) else store.find(session, scenario_id, lock=lock)
    if saved is None:
        raise NotFound("There is no such scenario. It may have been deleted.")
    return saved


def _revision(
    session: Session, saved: tables.SavedScenario, number: int
) -> tables.ScenarioRevision:
    found = store.find_revision(session, saved.id, number) if 0 < number <= MAX_INTEGER else None
    if found is None:
        raise NotFound(f"There is no such revision. This scenario has 1 to {saved.revision}.")
    return found


def _public(
    session: Session, saved: tables.SavedScenario, number: int | None = None
) -> SavedScenario:
    revision = _revision(session, saved, saved.revision if number is None else number)
    return SavedScenario(
        id=saved.id,
        name=revision.scenario["name"],
        description=revision.scenario["description"],
        revision=revision.revision,
        owner_id=saved.owner_id,
        owner_name=store.user_name(session, saved.owner_id),
        created_at=saved.created_at,
        updated_at=revision.created_at,
        scenario=revision.scenario,
    )
