"""``peakloop migrate``, ``export`` and ``import``."""

from pathlib import Path
from typing import Annotated

import typer

from peakloop_app.commands.options import DataDir


def migrate(data_dir: DataDir = None) -> None:
    """Create or upgrade the database's tables. Serving does this too."""
    from peakloop_app.startup import load_settings, open_database

    with open_database(load_settings(data_dir=data_dir)) as database:
        typer.echo(f"{database} is up to date.")


def export_history(
    file: Annotated[Path, typer.Argument(help="A new file, such as backup.db.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the whole history, with its accounts, into one file. The server may keep running."""
    from peakloop_app.startup import load_settings, open_database
    from peakloop_backend.store import archive

    with open_database(load_settings(data_dir=data_dir), migrate=False) as database:
        counts = archive.export_history(database, file)
    typer.echo(f"Exported {_summary(counts)} to {file}.")


def import_history(
    file: Annotated[Path, typer.Argument(help="A file made by `peakloop export`.")],
    data_dir: DataDir = None,
) -> None:
    """Fill an empty database, SQLite or Postgres, from an exported file."""
    from peakloop_app.startup import load_settings, open_database
    from peakloop_backend.store import archive

    with open_database(load_settings(data_dir=data_dir)) as database:
        counts = archive.import_history(database, file)
    typer.echo(f"Imported {_summary(counts)} into {database}.")


def _summary(counts: dict[str, int]) -> str:
    return "the history (" + ", ".join(f"{name}: {count:,}" for name, count in counts.items()) + ")"
