"""Running a whole study on this machine, with no database."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing.synchronize import Event

from peakloop.analysis.warmup import ensure_compiled
from peakloop.tuning.studies.evaluation import evaluate
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.study import Study

_adopted: list[tuple[Study, Event]] = []
"""In a pool's process, its study: sent once, since a scenario may hold megabytes of tables."""


def run_study(study: Study, workers: int = 1) -> Generator[Member, None, None]:
    """Yields each member with its result, in order. Results do not depend on `workers`."""
    ensure_compiled()
    if workers == 1:
        yield from _rounds(study, lambda members: (_result(study, one) for one in members))
    else:
        with _pool(study, workers) as pool:
            yield from _rounds(study, lambda members: pool.map(_evaluate, members))


def _rounds(study: Study, run: Callable[[list[Member]], Iterable[Member]]) -> Iterator[Member]:
    done: list[Member] = []
    while members := next_round(study, done):
        for member in run(members):
            done.append(member)
            yield member


def _result(study: Study, member: Member, check: Callable[[], None] = lambda: None) -> Member:
    """As on a server's workers, a fault in one member does not end the study."""
    try:
        return evaluate(study, member, check)[0]
    except Exception as error:
        return replace(member, status="failed", message=f"{type(error).__name__}: {error}")


@contextmanager
def _pool(study: Study, workers: int) -> Iterator[ProcessPoolExecutor]:
    context = multiprocessing.get_context("spawn")
    stop = context.Event()
    pool = ProcessPoolExecutor(workers, context, _adopt, (study, stop))
    try:
        # Ctrl-C reaches every process of the terminal. Those started now inherit its being
        # ignored, so they are quiet even while they still import.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            for _ in range(workers):
                pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield pool
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _adopt(study: Study, stop: Event) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not inherit it
    threading.Thread(target=_die_with_parent, daemon=True).start()
    _adopted.append((study, stop))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _evaluate(member: Member) -> Member:
    [(study, stop)] = _adopted

    def check() -> None:
        if stop.is_set():
            raise CancelledError

    return _result(study, member, check)
