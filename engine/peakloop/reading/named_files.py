"""Tables and plants that a scenario file names, in place of holding their numbers.

Only a file on the user's own disk may do so. An upload must not reach the server's files.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

from peakloop.core.errors import Problem, ScenarioError, shown
from peakloop.reading.logs import Decimal
from peakloop.reading.mat_domain import Domain
from peakloop.reading.matlab import read_plant
from peakloop.reading.numbers import parse_number
from peakloop.reading.rows import Delimiter
from peakloop.reading.tables import Interpolation, read_table
from peakloop.reading.text import file_bytes

_TABLES = (("command", "table"), ("plant", "disturbance_table"))
_CHOICES = {"decimal": Decimal, "delimiter": Delimiter, "interpolation": Interpolation}


def with_named_files(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Paths count from ``folder``. A study's file has its scenario under the key ``scenario``."""
    if isinstance(document.get("scenario"), dict):
        return document | {"scenario": with_named_files(document["scenario"], folder)}
    plant = _reference(document.get("plant"))
    if plant and plant["file"].lower().endswith(".mat"):
        with _reading("plant", plant["file"]):
            document = _with_plant(document, plant, folder)
    for section, key in _TABLES:
        fields = document.get(section)
        if isinstance(fields, dict) and (table := _reference(fields.get(key))):
            with _reading(f"{section}.{key}", table["file"]):
                found = read_table(file_bytes(folder / table["file"]), **_table_options(table))
            document = document | {section: fields | {key: found}}
    return document


def _reference(value: Any) -> dict[str, Any] | None:
    """``log.csv`` is short for ``{file: log.csv}``."""
    if isinstance(value, str) and not value.lstrip().startswith("{"):
        return {"file": value}
    return value if isinstance(value, dict) and isinstance(value.get("file"), str) else None


@contextmanager
def _reading(path: str, name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ScenarioError([Problem(path, f"In {shown(name)}: {error}")]) from None


def _with_plant(document: dict[str, Any], given: dict[str, Any], folder: Path) -> dict[str, Any]:
    others = {key: value for key, value in given.items() if key != "file"}
    domain = _choice("domain", others["domain"], Domain) if "domain" in others else None
    found = read_plant(file_bytes(folder / given["file"]), domain=domain)
    if "note" in found and not domain:
        raise ValueError(f"{found['note']} To go on, set plant.domain beside plant.file.")
    period, own = found.get("sample_time"), document.get("sample_time")
    is_bound = period and own is not None and found["plant"]["domain"] == "discrete"
    if is_bound and not _is_near(own, period):
        raise ValueError(f"The plant is discrete at {period:.12g} s. Leave out sample_time.")
    timing = {"sample_time": period} if period and own is None else {}
    return document | timing | {"plant": found["plant"] | others}


def _is_near(typed: Any, period: Any) -> bool:
    return bool(abs(_seconds(typed) / period - 1) < 1e-9)


def _seconds(typed: Any) -> float:
    return parse_number(str(typed))


def _choice(name: str, value: Any, choices: Any) -> Any:
    if value not in get_args(choices):
        raise ValueError(f"Set {name} to one of {', '.join(get_args(choices))}.")
    return value


def _table_options(given: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, value in given.items():
        if name in _CHOICES:
            options[name] = _choice(name, value, _CHOICES[name])
        elif name == "columns":
            options[name] = [*map(str, value)] if isinstance(value, list) else str(value).split(",")
        elif name == "sample_time":
            options[name] = _seconds(value)
        elif name == "sheet":
            options[name] = str(value)
        elif name != "file":
            known = ", ".join([*_CHOICES, "columns", "sample_time", "sheet"])
            raise ValueError(f"{shown(str(name))} is not an option. Use {known}.")
    return options
