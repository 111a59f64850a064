"""Checks that every accepted run finished exactly once, as if nothing had happened."""

import csv
import json
from functools import cache

import numpy as np
from sqlalchemy import text

import peakloop
from peakloop_backend.api.task_examples import BRIEF, LOG
from tests.support.queue import same_bits, stored_run, stored_values

# The database itself notes every write that leaves a run finished.
_NOTE = "INSERT INTO finishes VALUES (NEW.id);"
_TRIGGER = (
    "CREATE TRIGGER note_finish AFTER UPDATE ON runs FOR EACH ROW"
    " WHEN (NEW.status NOT IN ('queued', 'running'))"
)
_ON_SQLITE = [f"{_TRIGGER} BEGIN {_NOTE} END"]
_ON_POSTGRES = [
    f"CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {_NOTE} RETURN NEW; END'",
    f"{_TRIGGER} EXECUTE FUNCTION note()",
]


@cache
def _undisturbed(scenario_json):
    return peakloop.simulate(peakloop.load(json.loads(scenario_json)))


class Ledger:
    def __init__(self, database):
        self.database = database
        self.accepted = {}
        """Scenarios, by run id."""
        self.interrupted = set()
        """Runs whose worker was taken from them."""
        self.tasks = []
        """The addresses of designs of ``BRIEF`` that start runs, and of fits of ``LOG``."""
        self.rigs = []
        with database.write() as session:
            session.execute(text("CREATE TABLE finishes (run_id TEXT)"))
            for statement in _ON_SQLITE if database.is_sqlite else _ON_POSTGRES:
                session.execute(text(statement))

    def _column(self, query):
        with self.database.read() as session:
            return session.scalars(text(query)).all()

    def settled(self):
        waiting = "SELECT id FROM {} WHERE status IN ('queued', 'running')"
        query = " UNION ".join(map(waiting.format, ("designs", "fits", "runs")))
        return not self._column(f"{query} AND (heard_at IS NULL OR ending IS NOT NULL)")

    def verify_tasks(self, api):
        """Call it before ``verify``, which then also finds any run that a design started twice."""
        headings, *rows = csv.reader(LOG.splitlines())
        columns = dict(zip(headings, zip(*rows, strict=True), strict=True))
        design, fit = peakloop.design(BRIEF).to_dict(), peakloop.fit(columns, 2, 3).to_dict()
        for address in self.tasks:
            task = api.get(address).json()
            expected = design if "designs" in address else fit
            assert {name: task[name] for name in expected} == expected, task["message"]
            if expected is design:
                self.accepted[task["run_id"]] = task["scenario"]
                self.accepted[task["baseline_run_id"]] = task["baseline"]

    def verify(self):
        live = {rig.report.run_ids[0]: np.array(rig.samples) for rig in self.rigs}
        assert sorted(self._column("SELECT run_id FROM finishes")) == sorted(self.accepted | live)
        for run_id, samples in live.items():
            run = stored_run(self.database, run_id)
            assert (run.status, run.ending, run.samples_lost) == ("succeeded", "closed", 0)
            assert same_bits(stored_values(self.database, run_id), samples)
            assert run.grade
        for run_id, scenario in self.accepted.items():
            run, expected = stored_run(self.database, run_id), _undisturbed(json.dumps(scenario))
            assert run.status == "succeeded", run.message
            assert run.metrics == expected.metrics
            assert same_bits(stored_values(self.database, run_id), expected.values)
            assert run.attempt > 1 or run_id not in self.interrupted
        stored = self._column("SELECT stop - start FROM signal_chunks WHERE level = 0 AND band = 0")
        simulated = sum(scenario["steps"] for scenario in self.accepted.values())
        assert sum(stored) == simulated + sum(map(len, live.values()))
