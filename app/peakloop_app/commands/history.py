"""``peakloop migrate``, ``export`` and ``import``."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from peakloop_app.commands.options import DataDir
from peakloop_app.refusal import refuse

PIPE = Path("-")


def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the database's tables. Serving does this too."""
    from peakloop_app.startup import load_settings, open_database

    with open_database(load_settings(data_dir=data_dir)) as database:
        typer.echo(f"{database} is up to date.")


def export_history(
    file: Annotated[
        Path, typer.Argument(help="A new file, such as backup.db, or - for standard output.")
    ],
    data_dir: DataDir = None,
) -> None:
    """Copy the whole history, with its accounts, into one file. The server may keep running."""
    from peakloop_app.startup import load_settings, open_database
    from peakloop_backend.store import archive

    if file == PIPE and sys.stdout.isatty():
        refuse("An export is not text. Send it to a file, as in `peakloop export - > backup.db`.")
    with open_database(load_settings(data_dir=data_dir), migrate=False) as database:
        if file != PIPE:
            typer.echo(f"Exported {_summary(archive.export_history(database, file))} to {file}.")
            return
        with _scratch_file() as draft:
            counts = archive.export_history(database, draft)
            with draft.open("rb") as content:
                shutil.copyfileobj(content, sys.stdout.buffer)
            sys.stdout.buffer.flush()
    typer.echo(f"Exported {_summary(counts)}.", err=True)


def import_history(
    file: Annotated[
        Path, typer.Argument(help="A file made by `peakloop export`, or - for standard input.")
    ],
    data_dir: DataDir = None,
) -> None:
    """Fill an empty database, SQLite or Postgres, from an exported file."""
    from peakloop_app.startup import load_settings, open_database
    from peakloop_backend.store import archive

    with open_database(load_settings(data_dir=data_dir)) as database:
        if file == PIPE:
            with _scratch_file() as copy:
                with copy.open("wb") as content:
                    shutil.copyfileobj(sys.stdin.buffer, content)
                counts = archive.import_history(database, copy)
        else:
            counts = archive.import_history(database, file)
    typer.echo(f"Imported {_summary(counts)} into {database}.")


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """An export is a SQLite database, which cannot be read or written as a stream."""
    try:
        with TemporaryDirectory(prefix="peakloop-") as folder:
            yield Path(folder) / "piped.db"
    except OSError as error:
        refuse(f"The copy broke off ({error.strerror}). Check the space there and in TMPDIR.")


def _summary(counts: dict[str, int]) -> str:
    return "the history (" + ", ".join(f"{name}: {count:,}" for name, count in counts.items()) + ")"
