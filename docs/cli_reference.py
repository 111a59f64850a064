"""Writes docs/cli.md from the command's own help: ``python -m docs.cli_reference``."""

from pathlib import Path

from typer.main import get_command

from peakloop_app.cli import app

PAGE = Path(__file__).with_name("cli.md")
INTRODUCTION = """\
<!-- Made by `python -m docs.cli_reference`. Edit that script or the commands' help. -->

# Command line

`peakloop COMMAND --help` prints what stands here, and `peakloop --version` the version.
A mistake in a file or a scenario ends a command with exit code 1, and one in its options with 2.
[Deployment](deployment.md) has the server's environment variables.
"""


def commands(group, words):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{words} {name}")
        elif not command.hidden:
            yield f"{words} {name}", command


def is_argument(parameter):
    return parameter.param_type_name == "argument"


def written(parameter):
    if is_argument(parameter):
        return (parameter.metavar or parameter.name).upper() + "..." * (parameter.nargs == -1)
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return names
    return f"{names} {parameter.metavar or parameter.display_type(None)}"


def default(parameter):
    if parameter.required:
        return "required"
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    value = getattr(parameter.default, "value", parameter.default)
    return "" if value is None or value is False or value == "" else f"`{value}`"


def table(head, rows):
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows]
    lines = [head, ["---"] * len(head), *cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


def section(words, command):
    shown = [parameter for parameter in command.params if not parameter.hidden]
    arguments = [written(p) if p.required else f"[{written(p)}]" for p in shown if is_argument(p)]
    usage = " ".join([words, *arguments, *["[OPTIONS]"] * (len(shown) > len(arguments))])
    rows = [[f"`{written(p)}`", default(p), p.help or ""] for p in shown]
    parts = [f"## {words}\n", f"{command.help}\n", f"```text\n{usage}\n```\n"]
    return "\n".join([*parts, *[table(["Takes", "Default", "Meaning"], rows)] * bool(rows)])


def page():
    found = dict(commands(get_command(app), "peakloop"))
    rows = [
        [f"[`{words}`](#{words.replace(' ', '-')})", command.help.partition("\n\n")[0]]
        for words, command in found.items()
    ]
    sections = (section(*entry) for entry in found.items())
    return "\n".join([INTRODUCTION, table(["Command", "Does"], rows), *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
