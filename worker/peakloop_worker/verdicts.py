"""When a supervisor ends a worker, and what then becomes of the work that it held."""

import signal
import time
from typing import NamedTuple

from peakloop_backend.settings import Settings
from peakloop_worker.child import Child
from peakloop_worker.kinds import KINDS
from peakloop_worker.report import Holding

GRACE_SECONDS = 1.0
"""A worker that is not stuck lets go of cancelled or overdue work well within this."""
LEAST_SILENCE_SECONDS = 3
HANG_LEASES = 4
"""Work hangs if it neither moves nor computes for this many leases."""
_FAULTS = {"SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL", "SIGTRAP", "SIGSYS"}
_NATIVE_REMEDY = "If the plant is an FMU, check that first. See also the workers' log."


class Verdict(NamedTuple):
    reason: str
    """For the log."""
    culprit: Holding | None = None
    """The piece of work that fails. The worker's other work goes back to the queue."""
    message: str = ""
    lost: bool = False
    """Whether the cause is unknown, so that the work is tried again, but only so often."""


def judge(child: Child, settings: Settings) -> Verdict | None:
    """None for a worker that may go on."""
    if (code := child.process.poll()) is not None:
        child.kill()
        return _on_exit(code, child.report.in_hand)
    (report, heard_at), now = child.heard, time.monotonic()
    held, activity = report.in_hand, child.activity
    if held and child.lost and child.lost[0] == held.lease and now > child.lost[1] + GRACE_SECONDS:
        return Verdict("would not let go of work that was cancelled or given away")
    # A native call can hold the interpreter lock for minutes, so silence alone proves nothing.
    silent = min(child.silence, child.rest) > max(settings.lease_seconds, LEAST_SILENCE_SECONDS)
    if silent and (held is None or (activity and activity.suspended)):
        # If it froze inside a SQLite transaction, nobody can write until it is gone.
        return Verdict("stopped responding", lost=True)
    if held and now > heard_at + held.seconds_left + GRACE_SECONDS:
        message = KINDS[held.lease.model].out_of_time(settings)
        return Verdict("was stuck past the time limit", held, message)
    patience = HANG_LEASES * settings.lease_seconds
    if held and activity and min(child.standstill, child.rest) > patience:
        message = f"It hung: for {patience:g} s it neither computed nor moved on."
        return Verdict("hung", held, f"{message} {_NATIVE_REMEDY}")
    return None


def _on_exit(code: int, held: Holding | None) -> Verdict:
    """Only a process's own doing is blamed on its work. SIGKILL comes from outside."""
    names = {-number: number.name for number in signal.Signals}
    how = names.get(code, f"exit code {code}")
    if held and (code >= 0 or how in _FAULTS):
        return Verdict(f"crashed ({how})", held, f"It crashed its worker ({how}). {_NATIVE_REMEDY}")
    return Verdict(f"ended ({how})", lost=True)
