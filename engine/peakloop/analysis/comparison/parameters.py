"""The scenario fields on which runs differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_LABELS = ("name", "description", "signals")
"""Fields that do not affect a run."""

_SHORT = 40
"""A value of more letters than this does not fit a column."""

_SHOWN_WHOLE = 16
"""A larger matrix that differs in only this many entries is reported entry by entry."""


@dataclass(frozen=True)
class Parameter:
    path: str
    values: list[Any]
    """One for each scenario; None where it lacks the field or leaves it unset."""


def differing_parameters(scenarios: Sequence[Mapping[str, Any]]) -> list[Parameter]:
    """Every field whose value is not the same in all the fully defaulted `scenarios`."""
    settings = [{key: s[key] for key in s if key not in _LABELS} for s in scenarios]
    return list(_differing("", settings))


def _differing(path: str, values: list[Any]) -> Iterator[Parameter]:
    if all(value == values[0] for value in values):
        return
    present = [value for value in values if value is not None]
    if all(isinstance(value, Mapping) for value in present):
        for key in dict.fromkeys(key for value in present for key in value):
            inner = [None if value is None else value.get(key) for value in values]
            yield from _differing(f"{path}.{key}" if path else key, inner)
    elif all(_holds_mappings(value) for value in present):
        for index in range(max(map(len, present))):
            inner = [value[index] if value and index < len(value) else None for value in values]
            yield from _differing(f"{path}[{index}]", inner)
    else:
        yield from _few_entries(path, values) or [Parameter(path, values)]


def _holds_mappings(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)


def _few_entries(path: str, values: list[Any]) -> list[Parameter]:
    """The entries in which large arrays of one shape differ, if those are few."""
    tables = [dict(_entries(path, value)) for value in values]
    if len(tables[0]) <= _SHOWN_WHOLE or any(table.keys() != tables[0].keys() for table in tables):
        return []
    differing = [key for key, first in tables[0].items() if any(t[key] != first for t in tables)]
    if len(differing) > _SHOWN_WHOLE:
        return []
    return [Parameter(key, [table[key] for table in tables]) for key in differing]


def _entries(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _entries(f"{path}[{index}]", item)
    else:
        yield path, value


def short_fields(section: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """The fields of a scenario that are set and read in a few letters, by path."""
    fields: dict[str, str] = {}
    for key, value in section.items():
        if not prefix and key in _LABELS:
            continue
        if isinstance(value, Mapping):
            fields |= short_fields(value, f"{prefix}{key}.")
        elif value is not None and not _holds_mappings(value):
            text = parameter_text(value, _SHORT + 1)
            if len(text) <= _SHORT:
                fields[prefix + key] = text
    return fields


def telling_fields(names: Sequence[str], fields: Sequence[Mapping[str, str]]) -> list[str]:
    """The paths whose values differ among some runs, given their `short_fields`.

    First come those that differ between runs of one name, which someone has varied on purpose.
    """

    def rank(path: str) -> tuple[int, int, int]:
        pairs = [(name, own[path]) for name, own in zip(names, fields, strict=True) if path in own]
        varied = len(set(pairs)) - len(dict(pairs))
        return -varied, -len(pairs), max(len(text) for _, text in pairs)

    paths = dict.fromkeys(path for own in fields for path in own)
    differing = [path for path in paths if len({own.get(path) for own in fields if own}) > 1]
    return sorted(differing, key=rank)


def parameter_text(value: Any, limit: int = 160) -> str:
    """A value as an engineer writes it, with every digit: `[0 1; -1 0.25]`."""
    text = _text(value, limit)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _text(value: Any, limit: int) -> str:
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")
    if not isinstance(value, list):
        return str(value)
    parts = [_text(item, limit) for item in value[:limit]]
    if any(isinstance(item, list) for item in value):
        return "[" + "; ".join(part.removeprefix("[").removesuffix("]") for part in parts) + "]"
    if len(parts) == 1:
        return parts[0]
    return "[" + (", " if any(" " in part for part in parts) else " ").join(parts) + "]"
