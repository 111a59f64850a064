"""Running a whole study on this machine, with no database."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor

from peakloop.studies.evaluation import evaluate
from peakloop.studies.member import Member
from peakloop.studies.rounds import next_round
from peakloop.studies.study import Study
from peakloop.warmup import ensure_compiled

_adopted: list[Study] = []
"""In a pool's process, its study: sent once, since a scenario may hold megabytes of tables."""


def run_study(study: Study, workers: int = 1) -> Iterator[Member]:
    """Yields each member with its result, in order. Results do not depend on `workers`."""
    ensure_compiled()
    if workers == 1:
        yield from _rounds(study, lambda members: (evaluate(study, one)[0] for one in members))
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
    return evaluate(_adopted[0], member)[0]
