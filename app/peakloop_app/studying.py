"""Runs a study on this machine, with no server and no database, and saves what it finds."""

import os
import tempfile
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from pathlib import Path

import typer

from peakloop.reading.documents import write_yaml
from peakloop.tuning.studies.estimate import study_seconds
from peakloop.tuning.studies.member import Member, describe
from peakloop.tuning.studies.plan import ROUND
from peakloop.tuning.studies.study import Study
from peakloop.tuning.studies.table import write_csv
from peakloop_app.refusal import refuse
from peakloop_app.terminal import progress_bar

_WORTH_A_PROCESS = 2.0
"""The seconds of work for which starting one more process pays."""
_MOST_WORKERS = 16


def useful_workers(study: Study) -> int:
    side_by_side = min(study.size, ROUND if study.plan.tune else _MOST_WORKERS)
    worthwhile = int(study_seconds(study, 1) / _WORTH_A_PROCESS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, side_by_side, worthwhile))


def run_members(study: Study, workers: int) -> tuple[list[Member], bool]:
    """The members that finished, and whether that is all of them. Ctrl-C keeps what is done."""
    from peakloop.tuning.studies.runner import run_study
    from peakloop_app.running import ensure_compiled

    members: list[Member] = []
    try:
        ensure_compiled()
        with progress_bar() as bar, closing(run_study(study, workers)) as results:
            task = bar.add_task("Running members", total=study.size)
            for member in results:
                members.append(member)
                bar.advance(task)
    except KeyboardInterrupt:
        cause = "Interrupted"
    except BrokenProcessPool:
        cause = "A worker process died, perhaps for want of memory,"
    else:
        return members, True
    typer.echo(f"{cause} after {len(members):,} of {study.size:,} members.", err=True)
    return members, False


def check_targets(source: Path, out: Path | None, best: Path | None) -> None:
    """Refuses before the work is done, rather than after it."""
    for option, path, suffixes in ("--out", out, [".csv"]), ("--best", best, [".yaml", ".yml"]):
        if path is None:
            continue
        if path.suffix.lower() not in suffixes:
            refuse(f"{option} writes a {suffixes[0]} file. End its name with that.")
        if path.resolve() == source.resolve():
            refuse(f"{option} would overwrite the study itself. Choose another name.")
        with _writing(path):
            tempfile.TemporaryFile(dir=path.parent).close()


def save_members(path: Path, study: Study, members: list[Member]) -> None:
    with _writing(path), path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(write_csv(study.plan, members))
    typer.echo(f"Saved {len(members):,} members to {path}.")


def save_design(path: Path, study: Study, design: Member) -> None:
    labels = {
        "name": f"{study.base.name[:170]} (tuned)",
        "description": f"Found by tuning: {describe(design.parameters)}.",
    }
    with _writing(path):
        path.write_text(write_yaml(study.scenario_with(design.parameters) | labels), "utf-8")
    typer.echo(f"Saved the best design to {path}.")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        refuse(f"Cannot write {path}: {error.strerror}. Choose another place.")
