"""What ``fit`` and ``design`` share: compute for some seconds, and save the answer."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer

from peakloop_app.refusal import refuse
from peakloop_worker.threads import ONE_THREAD


def use_one_thread() -> None:
    """Call it before NumPy loads. Threads only slow these small matrices."""
    os.environ.update(ONE_THREAD)


@contextmanager
def progress_of(activity: str) -> Iterator[Callable[[float], None]]:
    """Shows a bar, and gives the engine's ``progress``."""
    from peakloop_app import terminal

    with terminal.progress_bar() as bar:
        task = bar.add_task(activity, total=1)
        yield lambda share: bar.update(task, completed=share)


def check_target(target: Path, suffixes: Sequence[str]) -> None:
    """Before the work, so that none is lost. `.yml` counts as `.yaml`."""
    if target.suffix.lower().replace(".yml", ".yaml") not in suffixes:
        refuse(f"Cannot save to {target}. End its name in {' or '.join(suffixes)}.")
    if not target.parent.is_dir():
        refuse(f"Cannot save to {target}. Make its folder first.")


def save(target: Path, text: str) -> None:
    try:
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        refuse(f"Cannot save to {target}: {error.strerror}.")
    typer.echo(f"Saved {target}")
