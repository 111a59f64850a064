"""The ``peakloop`` command."""

import atexit
import gc
from typing import Annotated

import typer

from peakloop_app.commands import codegen, design, fit, history, run, serve, study, user

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve.serve)
app.command()(run.run)
app.command()(run.presets)
app.command()(study.study)
app.command()(fit.fit)
app.command()(codegen.codegen)
app.command()(design.design)
app.command()(serve.worker)
app.command()(history.migrate)
app.command("export")(history.export_history)
app.command("import")(history.import_history)
app.add_typer(user.app, name="user")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"peakloop {version('peakloop')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """A workbench for extremum-seeking command generation with predictive cost adaptive control."""


def main() -> None:
    # Numba leaves so many objects that searching them for garbage takes a quarter of a short run.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    app(prog_name="peakloop")
