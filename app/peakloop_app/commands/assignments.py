"""``--set path.to.field=value``, read and written."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer

Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="FIELD=VALUE",
        help="Change a field of the scenario, as in command.gain=0.05. May be repeated.",
    ),
]


def read_assignments(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Values are written as in a scenario file. Raises `ScenarioError`."""
    from peakloop.core.errors import ScenarioError
    from peakloop.reading.documents import read_document
    from peakloop.reading.yaml_values import plain_value

    values: dict[str, Any] = {}
    for assignment in assignments or ():
        path, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            message = f"--set {assignment} has no value. Write it like --set command.gain=0.05."
            raise ScenarioError.at("", message)
        # A later assignment must also follow earlier ones to the fields inside it.
        values.pop(path, None)
        try:
            structured = text.startswith(("[", "{", '"', "'"))
            values[path] = read_document(f"_: {text}")["_"] if structured else plain_value(text)
        except ScenarioError as error:
            raise ScenarioError.at(path, str(error)) from None
    return values


def write_assignments(values: Mapping[str, Any]) -> str:
    """Options to paste into a shell. Double quotes serve on Windows and elsewhere alike."""
    texts = (path + "=" + json.dumps(value).replace('"', "") for path, value in values.items())
    return " ".join(
        f"--set {text}" if re.fullmatch(r"[\w.=+-]+", text) else f'--set "{text}"' for text in texts
    )
