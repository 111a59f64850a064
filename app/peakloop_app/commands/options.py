"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None,
    typer.Option(help="The folder of the SQLite database.", show_default="your user data folder"),
]
Workers = Annotated[
    int | None,
    typer.Option(help="Worker processes to start.", show_default="one a core, up to 4"),
]
