"""Creating, reading and editing runs. Their queue is in ``leases``, and lists in ``history``."""

import time
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Row, delete, select
from sqlalchemy.orm import defer
from sqlmodel import Session, col

from peakloop.analysis.advice import before_run
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout
from peakloop_backend.store import leases, usage
from peakloop_backend.store.database import Database
from peakloop_backend.store.signals import delete_chunks
from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import Run, RunTag
from peakloop_backend.store.tables.scenarios import SavedScenario

_DELETING_SECONDS = 0.2
# A scenario may hold megabytes of recorded tables.
_WITHOUT_SCENARIO = defer(col(Run.scenario), raiseload=True)  # type: ignore[arg-type]


class Listed(NamedTuple):
    """A run, with what other tables say about it."""

    run: Run
    owner_name: str | None
    scenario_name: str | None
    tags: list[str]


def new(scenario: Scenario, name: str, **columns: Any) -> Run:
    """A run of a frozen copy of the scenario, not yet added."""
    frozen = scenario.to_dict()
    return Run(
        name=name,
        search_name=name.casefold(),
        scenario=frozen,
        stored_bytes=usage.json_bytes(frozen),
        channels=list(Layout(scenario).names),
        steps=scenario.steps,
        sample_time=scenario.sample_time,
        warnings=[advice.to_dict() for advice in before_run(scenario)],
        **columns,
    )


def add(session: Session, run: Run, tags: Collection[str]) -> None:
    session.add(run)
    session.flush()
    session.add_all(RunTag(run_id=run.id, tag=tag) for tag in set(tags))


def find(session: Session, run_id: str, *, lock: bool = False) -> Run | None:
    """The run without its scenario."""
    locking = {"key_share": True} if lock else None
    return session.get(Run, run_id, options=[_WITHOUT_SCENARIO], with_for_update=locking)


def keep(session: Session, run_ids: Sequence[str]) -> None:
    """Stops these runs from being purged before the commit. Call it before checking for them."""
    statement = select(col(Run.id)).where(col(Run.id).in_(run_ids))
    session.execute(statement.with_for_update(read=True, key_share=True))


def listed(session: Session, run_ids: Sequence[str], *, scenario: bool = False) -> list[Listed]:
    """Those of the runs that exist, in the order given."""
    statement = (
        select(Run, col(UserRow.name), col(SavedScenario.name))
        .outerjoin(UserRow, col(UserRow.id) == Run.owner_id)
        .outerjoin(SavedScenario, col(SavedScenario.id) == Run.scenario_id)
        .where(col(Run.id).in_(run_ids))
    )
    if not scenario:
        statement = statement.options(_WITHOUT_SCENARIO)
    tags = tags_of(session, run_ids)
    found = {
        run.id: Listed(run, owner_name, scenario_name, tags[run.id])
        for run, owner_name, scenario_name in session.execute(statement)
    }
    return [found[run_id] for run_id in run_ids if run_id in found]


def positions(session: Session, run_ids: Sequence[str]) -> Sequence[Row[str, str, int]]:
    """Just id, status and steps_done, which is cheap enough to poll."""
    columns = col(Run.id), col(Run.status), col(Run.steps_done)
    return session.connection().execute(select(*columns).where(col(Run.id).in_(run_ids))).all()


def tags_of(session: Session, run_ids: Sequence[str]) -> dict[str, list[str]]:
    statement = select(col(RunTag.run_id), col(RunTag.tag)).where(col(RunTag.run_id).in_(run_ids))
    tags = defaultdict(list)
    for run_id, tag in sorted(map(tuple, session.connection().execute(statement))):
        tags[run_id].append(tag)
    return tags


def set_tags(session: Session, run_id: str, tags: Collection[str]) -> None:
    session.exec(delete(RunTag).where(col(RunTag.run_id) == run_id))
    session.add_all(RunTag(run_id=run_id, tag=tag) for tag in set(tags))


def cancel(session: Session, run_id: str) -> None:
    leases.cancel(session, Run, col(Run.id) == run_id)


def remove(database: Database, run_ids: Sequence[str], *, only_signals: bool = False) -> None:
    """Deletes in short transactions, so that long runs do not hold up other writers."""
    left = list(run_ids)
    while left:
        with database.write() as session:
            deadline = time.monotonic() + _DELETING_SECONDS
            while left:
                if not delete_chunks(session, left[-1]):
                    run_id = left.pop()
                    if not only_signals:
                        session.exec(delete(Run).where(col(Run.id) == run_id))
                if time.monotonic() >= deadline:
                    break
        if left and database.is_sqlite:  # its writers poll for the lock, and need a gap to find
            time.sleep(_DELETING_SECONDS / 2)
