"""What is said of a live run, wherever it is shown."""

from collections.abc import Sequence
from datetime import UTC, datetime

from peakloop_backend.services.models.runs import Live, RunProgress
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import live
from peakloop_backend.store.tables import runs as tables

SILENT_SECONDS = 10
"""Longer than a restart of the server, and a rig's pause before it tries again."""
_SILENT = (
    "The rig has fallen silent. It may still be controlling, and send its samples later. "
    "If it stays silent for {:g} s, this run ends."
)


def live_of(row: tables.Run) -> Live | None:
    if row.heard_at is None:
        return None
    heard_at = datetime.fromtimestamp(row.heard_at, UTC)
    known = {"heard_at": heard_at, "samples_lost": row.samples_lost, "ending": row.ending}
    return Live.model_validate(known)


def loss_of(row: tables.Run) -> str:
    return _loss(row.samples_lost)


def _loss(count: int) -> str:
    return f"{count:,} of the rig's samples never came, and left a gap." if count else ""


def explain_silence(bench: Workbench, runs: Sequence[RunProgress]) -> None:
    """For runs that are listening. Call it outside any session."""
    if not runs:
        return
    with bench.database.read() as session:
        moment = live.clock(session)
    for run in runs:
        if run.live:
            due = run.live.heard_at.timestamp() + live.PATIENCE_SAMPLES * run.sample_time
            silent = moment > due + SILENT_SECONDS
            run.live = run.live.model_copy(update={"silent": silent})
            notice = _SILENT.format(bench.settings.silence_limit) if silent else ""
            run.message = f"{notice} {_loss(run.live.samples_lost)}".strip() or None
