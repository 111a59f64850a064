"""A worker in this process, on both databases."""

import itertools
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import event, select, text
from sqlmodel import Session

import peakloop
from peakloop.analysis.simulation import Simulation
from peakloop_backend.settings import Settings
from peakloop_backend.store import leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import DatabaseUnavailable
from peakloop_backend.store.signals import read_envelope
from peakloop_backend.store.tables.runs import Run, SignalChunk
from peakloop_backend.store.tables.studies import StudyBatch
from peakloop_worker import runs
from peakloop_worker.kinds import BATCHES
from peakloop_worker.worker import Worker
from tests.support.api import Recorder, short_scenario, submit
from tests.support.queue import enqueue, same_bits, stored_run, stored_values

BLOCK = 50


@pytest.fixture
def worker(database):
    return Worker(database, Settings())


@pytest.fixture
def at_third_block(monkeypatch):
    """Makes blocks small and stores each. Takes what is to happen, once, before the third."""
    blocks, actions = Simulation.blocks, []

    def interrupted(simulation):
        for number, block in enumerate(blocks(simulation, BLOCK)):
            if number == 2 and actions:
                actions.pop()()
            yield block

    monkeypatch.setattr(Simulation, "blocks", interrupted)
    monkeypatch.setattr(runs, "FLUSH_BYTES", 0)
    return actions.append


def assert_as_simulated(database, run_id):
    run = stored_run(database, run_id)
    expected = peakloop.simulate(peakloop.load(run.scenario))
    assert (run.status, run.metrics) == (expected.status, expected.metrics)
    assert same_bits(stored_values(database, run_id), expected.values)
    return run


def test_a_run_is_stored_as_the_library_computes_it(database, worker):
    run_id = enqueue(database, peakloop.load("undamped-oscillator").to_dict())
    worker.drain()
    run = assert_as_simulated(database, run_id)
    assert (run.status, run.steps_done, run.attempt) == ("succeeded", run.steps, 1)
    assert run.created_at <= run.started_at <= run.finished_at
    assert {"peakloop", "numba", "osqp"} <= run.versions.keys()


def test_a_diverged_run_keeps_its_data_and_says_why(database, worker):
    plant = {"type": "transfer_function", "num": [1], "den": [1, -30], "input_noise_std": 1}
    limits = {"u_min": -1e-3, "u_max": 1e-3}
    run_id = enqueue(database, short_scenario(plant=plant, mpc=limits))
    worker.drain()
    run = assert_as_simulated(database, run_id)
    assert run.status == "diverged"
    assert 0 < run.steps_done < run.steps
    assert "step" in run.message


def test_a_cancelled_run_keeps_what_was_stored(database, worker, at_third_block):
    def cancel():
        with database.write() as session:
            leases.cancel(session, Run)

    run_id = enqueue(database)
    at_third_block(cancel)
    worker.drain()
    assert stored_run(database, run_id).status == "cancelled"
    assert len(stored_values(database, run_id)) == 2 * BLOCK


def test_a_stopping_worker_hands_its_run_to_the_next(database, worker, at_third_block):
    run_id = enqueue(database)
    at_third_block(worker.stopping.set)
    worker.drain()
    assert stored_run(database, run_id).status == "queued"
    Worker(database, Settings()).drain()
    run = assert_as_simulated(database, run_id)
    assert (run.attempt, run.lost_attempts) == (2, 0)


def chunks_of(database):
    with database.read() as session:
        return set(map(tuple, session.execute(select(SignalChunk.__table__))))


@pytest.mark.parametrize("kept", [1, 40_001])
def test_a_new_attempt_keeps_what_it_repeats(database, worker, monkeypatch, kept):
    scenario = short_scenario(steps=70_000)
    scenario["plant"]["noise_std"] = 0.1
    run_id, expected = enqueue(database, scenario), peakloop.simulate(peakloop.load(scenario))
    recorder = Recorder(database)
    recorder.record(expected.values[:kept])
    recorder.give_up()
    before, blocks, seen = chunks_of(database), Simulation.blocks, []

    def watched(simulation):
        for block in blocks(simulation, 9_000):
            seen.append(stored_run(database, run_id).steps_done)
            yield block

    with monkeypatch.context() as patch:
        patch.setattr(Simulation, "blocks", watched)
        patch.setattr(runs, "FLUSH_BYTES", 0)
        worker.drain()
    run, after = assert_as_simulated(database, run_id), chunks_of(database)
    assert min(seen) == kept and before < after
    assert run.stored_bytes == sum(len(chunk[-1]) for chunk in after)
    for level, width in enumerate([1, 64, 512, 4096, 32768]):
        spans = [stop - start for _, at, band, stop, start, *_ in after if (at, band) == (level, 0)]
        assert sum(spans) == 70_000 // width * width
    with database.read() as session:
        (points,) = read_envelope(session, run_id, [1], 0, run.steps, 100)
    assert same_bits(points.values, expected.values[points.k, 1])
    assert points.values.max() == expected.values[:, 1].max()


def test_a_new_attempt_that_differs_in_one_bit_starts_over(database, worker):
    run_id = enqueue(database)
    values = peakloop.simulate(peakloop.load(short_scenario())).values[:200].copy()
    values[-1, 1] = np.nextafter(values[-1, 1], np.inf)
    recorder = Recorder(database)
    recorder.record(values)
    recorder.give_up()
    worker.drain()
    assert_as_simulated(database, run_id)


def test_the_time_limit_ends_a_run(database):
    run_id = enqueue(database, short_scenario(steps=20_000_000))
    Worker(database, Settings(run_time_limit=0.01)).drain()
    run = stored_run(database, run_id)
    assert run.status == "failed"
    assert "time limit of 0.01 s" in run.message


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "ran out of memory"), (KeyError("secret"), "internal error")],
)
def test_an_error_fails_one_run_and_not_the_next(database, worker, at_third_block, error, message):
    def explode():
        raise error

    first, second = enqueue(database), enqueue(database)
    at_third_block(explode)
    worker.drain()
    run = stored_run(database, first)
    assert run.status == "failed"
    assert message in run.message
    assert "secret" not in run.message
    assert_as_simulated(database, second)


def test_commits_whose_answers_are_lost_store_nothing_twice(database, worker, at_third_block):
    commits = itertools.count()

    def lose_every_other(session):
        if next(commits) % 2 == 0:
            raise DatabaseUnavailable("The connection broke.")

    run_id = enqueue(database)
    at_third_block(lambda: event.listen(Session, "after_commit", lose_every_other))
    try:
        worker.drain()
    finally:
        event.remove(Session, "after_commit", lose_every_other)
    assert assert_as_simulated(database, run_id).attempt == 1


def test_a_full_postgres_disk_is_explained_and_harms_no_earlier_run(postgres_url):
    with closing(Database(postgres_url)) as database:
        worker, earlier = Worker(database, Settings()), enqueue(database)
        worker.drain()
        with database.write() as session:
            session.execute(
                text(
                    "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql"
                    " AS 'BEGIN RAISE disk_full; END';"
                    "CREATE TRIGGER full_disk BEFORE INSERT ON signal_chunks"
                    " EXECUTE FUNCTION full_disk()"
                )
            )
        run_id = enqueue(database)
        worker.drain()
        assert "disk may be full" in stored_run(database, run_id).message
        assert_as_simulated(database, earlier)


def start_sweep(client):
    body = {"scenario": short_scenario(), "grid": {"mpc.horizon": [5, 6, 7]}}
    return f"/studies/{client.post('/studies', json=body).raise_for_status().json()['id']}"


def test_runs_go_before_studies_that_were_there_first(client, worker):
    study, run = start_sweep(client), f"/runs/{submit(client)}"
    worker.drain()
    assert client.get(run).json()["finished_at"] < client.get(study).json()["started_at"]


def test_a_batch_at_the_attempt_cap_costs_its_study_one_member(client, database, worker):
    study = start_sweep(client)
    leases.claim(database, StudyBatch, "doomed", 600)
    assert leases.recover(database, StudyBatch, 1, BATCHES.failed, "doomed") == 1
    worker.drain()
    members = client.get(f"{study}/members").json()["items"]
    assert [member["status"] for member in members] == ["failed", "succeeded", "succeeded"]
    assert client.get(study).json()["status"] == "succeeded"
