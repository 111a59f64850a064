"""The short drill. ``python -m benchmarks faults`` is the long one, with the default lease."""

import pytest

from tests.support.faults import local_drill, team_drill


@pytest.mark.parametrize("start_drill", [local_drill, team_drill])
def test_every_accepted_run_finishes_exactly_once(start_drill, tmp_path):
    # So short a lease also runs out by itself on a busy machine, which must not reach the cap.
    with start_drill(tmp_path, seed=1, lease_seconds=1, max_attempts=50) as drill:
        assert len(list(drill.rounds(repeats=1, runs_a_fault=1))) == len(drill.faults)
        drill.ledger.verify()
    assert not [log.name for log in tmp_path.glob("*.log") if "Traceback" in log.read_text()]
