"""Checks that every accepted run finished exactly once, as if nothing had happened."""

import json
from functools import cache

from sqlalchemy import text

import peakloop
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
        with database.write() as session:
            session.execute(text("CREATE TABLE finishes (run_id TEXT)"))
            for statement in _ON_SQLITE if database.is_sqlite else _ON_POSTGRES:
                session.execute(text(statement))

    def _column(self, query):
        with self.database.read() as session:
            return session.scalars(text(query)).all()

    def settled(self):
        return not self._column("SELECT id FROM runs WHERE status IN ('queued', 'running')")

    def verify(self):
        assert sorted(self._column("SELECT run_id FROM finishes")) == sorted(self.accepted)
        for run_id, scenario in self.accepted.items():
            run, expected = stored_run(self.database, run_id), _undisturbed(json.dumps(scenario))
            assert run.status == "succeeded", run.message
            assert run.metrics == expected.metrics
            assert same_bits(stored_values(self.database, run_id), expected.values)
            assert run.attempt > 1 or run_id not in self.interrupted
        stored = self._column("SELECT stop - start FROM signal_chunks WHERE level = 0 AND band = 0")
        assert sum(stored) == sum(scenario["steps"] for scenario in self.accepted.values())
