"""Limits password guesses. The counts are in the database, so all API processes share them."""

import math
from datetime import UTC, datetime, timedelta

from peakloop_backend.services.errors import Throttled
from peakloop_backend.services.passwords import digest
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import tries

WINDOW = timedelta(minutes=5)
PER_ACCOUNT_AND_ADDRESS = 5
# Higher, so that nobody can lock a colleague out from a single machine.
PER_ACCOUNT = 25
PER_ADDRESS = 50


def count_try(bench: Workbench, username: str, address: str) -> None:
    """Counts a guess before it is checked, so that guesses made in parallel all count."""
    limits = (PER_ACCOUNT_AND_ADDRESS, PER_ACCOUNT, PER_ADDRESS)
    keys = _keys(username, address)
    blocked_until = tries.count(bench.database, dict(zip(keys, limits, strict=True)), WINDOW)
    if blocked_until:
        seconds = max(1, math.ceil((blocked_until - datetime.now(UTC)).total_seconds()))
        wait = f"{math.ceil(seconds / 60)} minutes" if seconds > 60 else "a minute"
        raise Throttled(f"Too many wrong passwords. Try again in {wait}.", seconds)


def forgive_try(bench: Workbench, username: str, address: str) -> None:
    """A right password wipes its own slate, and is not held against the wider counts."""
    own, *wider = _keys(username, address)
    tries.forgive(bench.database, own, wider)


def _keys(username: str, address: str) -> list[str]:
    # Hashed, because people type passwords into the username field.
    return [digest(repr(key)) for key in ((username, address), (username, None), (None, address))]
