"""Running a whole study on this machine, with no database."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from peakloop.studies.evaluation import evaluate
from peakloop.studies.member import Member
from peakloop.studies.rounds import next_round
from peakloop.studies.study import Study
from peakloop.warmup import ensure_compiled

_adopted: list[Study] = []
"""In a pool's process, its study: sent once, since a scenario may hold megabytes of tables."""


def run_study(study: Study, workers: int = 1) -> Generator[Member, None, None]:
    """Yields each member with its result, in order. Results do not depend on `workers`."""
    ensure_compiled()
    if workers == 1:
        yield from _rounds(study, lambda members: (_result(study, one) for one in members))
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _adopt, (study,))
    try:
        yield from _rounds(study, lambda members: pool.map(_evaluate, members))
    finally:
        pool.shutdown(cancel_futures=True)


def _rounds(study: Study, run: Callable[[list[Member]], Iterable[Member]]) -> Iterator[Member]:
    done: list[Member] = []
    while members := next_round(study, done):
        for member in run(members):
            done.append(member)
            yield member


def _adopt(study: Study) -> None:
    # Ctrl-C reaches every process of the terminal. Only the parent should report it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _adopted.append(study)


def _evaluate(member: Member) -> Member:
    return _result(_adopted[0], member)


def _result(study: Study, member: Member) -> Member:
    """As on a server's workers, a fault in one member does not end the study."""
    try:
        return evaluate(study, member)[0]
    except Exception as error:
        return replace(member, status="failed", message=f"{type(error).__name__}: {error}")
