from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from peakloop_backend.store import leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import DatabaseUnavailable
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables.runs import Run
from tests.support.history import add_users
from tests.support.processes import wait_until
from tests.support.queue import enqueue, stored_run

EXPIRED = -1


def claim(database, seconds=600, worker="worker"):
    return leases.claim(database, Run, worker, seconds)


def recover(database, dead_worker=None, max_attempts=5, after_failure=pytest.fail):
    return leases.recover(database, Run, max_attempts, after_failure, dead_worker)


def finish(database, lease):
    with database.write() as session:
        leases.finish(session, lease, "succeeded")


def test_runs_are_claimed_oldest_first(database):
    queued = [enqueue(database) for _ in range(3)]
    assert [claim(database).id for _ in queued] == queued
    assert claim(database) is None


def test_racing_workers_claim_each_run_once(database):
    queued = [enqueue(database) for _ in range(30)]

    def claim_all(worker):
        return [lease.id for lease in iter(lambda: claim(database, worker=worker), None)]

    with ThreadPoolExecutor(5) as pool:
        claimed = [run_id for share in pool.map(claim_all, "abcde") for run_id in share]
    assert sorted(claimed) == sorted(queued)


def test_owners_take_turns_however_much_one_has_queued(database):
    greedy, modest = add_users(database, 2)
    for owner in [greedy] * 5 + [modest] * 2:
        enqueue(database, owner_id=owner)
    served = []
    while lease := claim(database):
        served.append(stored_run(database, lease.id).owner_id)
        finish(database, lease)
    assert served[:4].count(modest) == 2


def test_a_free_worker_goes_to_the_owner_who_uses_fewest(database):
    greedy, modest = add_users(database, 2)
    for _ in range(3):
        enqueue(database, owner_id=greedy)
    claim(database)
    for _ in range(2):
        run_id = enqueue(database, owner_id=modest)
        lease = claim(database)
        assert lease.id == run_id
        finish(database, lease)


def test_a_worker_presumed_dead_can_write_nothing(database):
    run_id = enqueue(database)
    stale = claim(database, EXPIRED)
    assert recover(database) == 1
    fresh = claim(database)
    assert (fresh.id, fresh.attempt) == (run_id, 2)
    with pytest.raises(LeaseLost):
        finish(database, stale)
    assert stored_run(database, run_id).status == "running"
    finish(database, fresh)
    with pytest.raises(LeaseLost):
        finish(database, fresh)


def test_a_live_lease_is_taken_only_from_a_worker_known_to_be_dead(database):
    enqueue(database)
    claim(database, worker="one")
    assert recover(database) == recover(database, dead_worker="other") == 0
    assert recover(database, dead_worker="one") == 1


def test_only_lost_attempts_count_against_the_cap(database):
    run_id, failed = enqueue(database), []
    for _ in range(3):
        lease = claim(database)
        with database.write() as session:
            leases.release(session, lease)
    for status in "queued", "failed":
        claim(database, EXPIRED)
        recover(database, max_attempts=2, after_failure=lambda _, row_id: failed.append(row_id))
        assert stored_run(database, run_id).status == status
    assert failed == [run_id]
    assert "every attempt (2 in all)" in stored_run(database, run_id).message


def test_cancelling_stops_the_holder_and_spares_what_has_finished(database):
    done, running, queued = (enqueue(database) for _ in range(3))
    finish(database, claim(database))
    lease = claim(database)
    with database.write() as session:
        assert leases.cancel(session, Run) == 2
    with pytest.raises(LeaseLost):
        finish(database, lease)
    statuses = [stored_run(database, run_id).status for run_id in (done, running, queued)]
    assert statuses == ["succeeded", "cancelled", "cancelled"]


def test_a_worker_frozen_in_a_transaction_is_disconnected(postgres_url):
    with (
        closing(Database(postgres_url)) as database,
        closing(Database(postgres_url, worker=True)) as frozen,
    ):
        run_id = enqueue(database)
        lease = claim(frozen, EXPIRED)
        with pytest.raises(DatabaseUnavailable), frozen.write() as session:
            leases.finish(session, lease, "succeeded")
            leases.end_frozen_transactions(database, 600)
            assert recover(database) == 0
            leases.end_frozen_transactions(database, 0)
            wait_until(lambda: recover(database), "the row's lock to be freed")
        assert stored_run(database, run_id).status == "queued"
