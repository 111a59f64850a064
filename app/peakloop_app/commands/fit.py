"""``peakloop fit``."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from peakloop_app.commands.producing import check_target, progress_of, save, use_one_thread
from peakloop_app.refusal import refuse

if TYPE_CHECKING:
    from peakloop.fitting.result import Fit

_COLUMNS = "headings, or column numbers counted from 1, with commas between."


def fit(
    log: Annotated[Path, typer.Argument(help="A logged test: CSV, text or a workbook.")],
    inputs: Annotated[list[str], typer.Option(metavar="A,B", help=f"What was moved: {_COLUMNS}")],
    outputs: Annotated[list[str], typer.Option(metavar="C,D", help=f"What responded: {_COLUMNS}")],
    sample_time: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="For a log with no time column.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The workbook's sheet to read.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="If the log leaves it open.")
    ] = None,
    delimiter: Annotated[
        Literal["tab", "semicolon", "bar", "comma", "space"] | None,
        typer.Option(help="If the log leaves it open."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Save a brief to this YAML file.")
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Save the uncertainty as a Monte Carlo plan, in YAML."),
    ] = None,
) -> None:
    """Fit a plant to a logged test, and save it as a brief to design a controller from."""
    use_one_thread()
    import peakloop
    from peakloop.fitting.brief import write_study

    _check_targets(log, out, study)
    try:
        with progress_of("Fitting") as progress:
            result = peakloop.fit(
                log,
                _split(inputs),
                _split(outputs),
                sample_time,
                sheet=sheet,
                decimal=decimal,
                delimiter=delimiter,
                progress=progress,
            )
    except peakloop.ScenarioError as error:
        refuse(str(error).replace("sample_time:", "--sample-time:", 1))
    _report(result)
    if out:
        save(out, result.brief(parametric=study is not None))
    if study:
        save(study, write_study(result.to_dict()))


def _split(options: list[str]) -> list[str]:
    """A heading with a comma in it goes in double quotes."""
    return [name for row in csv.reader(options, skipinitialspace=True) for name in row if name]


def _check_targets(log: Path, out: Path | None, study: Path | None) -> None:
    if study and not out:
        refuse("--study needs --out, for the brief whose constants it varies.")
    taken = {log.resolve()}
    for target in filter(None, (out, study)):
        if target.resolve() in taken:
            refuse(f"Saving to {target} would overwrite another of this command's files.")
        check_target(target, [".yaml"])
        taken.add(target.resolve())


def _report(result: "Fit") -> None:
    from rich.padding import Padding

    from peakloop.core.formatting import format_number
    from peakloop_app.terminal import open_console, print_pairs, printable

    console = open_console()
    data = "held-out data" if result.held_out else "the fitted data"
    console.print(
        printable(f"{result.name}: {result.score:.1f}% on {data}, ")
        + f"sampled every {format_number(result.sample_time)} s"
    )
    for path in result.paths:
        title = printable(f"{path['input']} → {path['output']}: {path['model']}")
        console.print(f"\n{title}", style="bold", soft_wrap=True)
        print_pairs(
            console,
            (
                (
                    name.capitalize(),
                    printable(
                        f"{format_number(entry['value'], 3)} ± {format_number(entry['std'], 2)} "
                        + entry["unit"]
                    ),
                )
                for name in ("gain", "lag", "damping", "delay")
                if (entry := path.get(name))
            ),
        )
    for warning in result.warnings:
        console.print("\nWarning", style="bold yellow")
        console.print(Padding.indent(printable(warning), 2))
