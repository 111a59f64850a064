"""YAML events to plain values, with bounded depth and size.

PyYAML's own loader follows YAML 1.1, where ``1e-6`` is text, ``no`` is false, ``010`` is 8 and a
repeated key silently wins. Here only YAML 1.2's numbers, booleans and null are special.
"""

import re
from typing import Any, NoReturn

import yaml

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.matrices import parse_matrix

MAX_DEPTH = 32
MAX_VALUES = 2_000_000
_MAX_ALIASED = 100_000

_WORDS: dict[str, Any] = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"], None),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
    **dict.fromkeys([".inf", ".Inf", ".INF", "+.inf"], float("inf")),
    **dict.fromkeys(["-.inf", "-.Inf", "-.INF"], float("-inf")),
}
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_FLOAT = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
# Several entries, as in [0 1; -1 0], or a group of thousands, as in [1,000].
_NOT_ONE_ENTRY = re.compile(r"[;\s]|^0[0-9]{2}(?:\.|$)")
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|seq|map)")


def plain_value(text: str) -> Any:
    """What an unquoted scalar means."""
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    # A number that overflows stays text, so that its field refuses it rather than reads infinity.
    if _FLOAT.fullmatch(text) and abs(value := float(text)) != float("inf"):
        return value
    return text


class YamlReader:
    """Reads one document. Raises ``ScenarioError`` or ``yaml.YAMLError``."""

    def __init__(self, text: str) -> None:
        self._lines = re.split("[\n\x85\u2028\u2029]", text)
        self._events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = self._aliased = 0

    def read(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, 0)) is not None:
                if document is not None:
                    _refuse(event, "A second document starts here. Keep one scenario in a file.")
                document = value
        return document

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            _refuse(event, f"Values are nested more than {MAX_DEPTH} deep. Check the brackets.")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            _refuse(event, f"The tag {shown(event.tag)} is not supported. Write a plain value.")
        before = self._size
        self._grow(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            self._grow(event, len(event.value) // 32)
            is_text = event.tag.endswith("str") if event.tag else event.style
            value = event.value if is_text else plain_value(event.value)
            if not is_text and isinstance(value, str) and value.count("(") > value.count(")"):
                self._check_not_cut(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, depth + 1)
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _check_not_cut(self, event: Any) -> None:
        """Within [] or {}, a comma ends plain text, even between a function's arguments."""
        end = event.end_mark
        if "".join(self._lines[end.line : end.line + 1])[end.column :].lstrip().startswith(","):
            _refuse(event, f"A comma cuts off {shown(event.value)}. Put the formula in quotes.")

    def _grow(self, event: Any, size: int) -> None:
        self._size += size
        if self._size > MAX_VALUES:
            _refuse(event, f"The file holds more than {MAX_VALUES:,} values. Cut it down.")

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            _refuse(event, f"No anchor {shown(event.anchor)} is complete above this alias.")
        value, size = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > _MAX_ALIASED:
            _refuse(event, f"Aliases repeat more than {_MAX_ALIASED:,} values. Use fewer.")
        self._grow(event, size)
        return checked_copy(value, depth)

    def _sequence(self, start: Any, depth: int) -> Any:
        items, spaced = [], False
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, depth))
            if isinstance(event, yaml.ScalarEvent) and not event.style:
                spaced = spaced or _NOT_ONE_ENTRY.search(event.value) is not None
        if not (start.flow_style and spaced):
            return items
        # To YAML, [0 1; -1 0] is a list of one string, so read its source as a matrix.
        source = self._source(start.end_mark, event.end_mark)
        try:
            rows = parse_matrix(source)
        except ValueError:
            is_numeric = not re.search(r"[A-DF-Za-df-z*^(]|[+-] ", source)
            has_rows = ";" in source and not re.search("['\"{]", source)
            return source if is_numeric or has_rows else items
        return rows[0] if len(rows) == 1 else rows

    def _source(self, after_bracket: Any, end: Any) -> str:
        lines = self._lines[after_bracket.line : end.line + 1]
        lines[-1] = lines[-1][: end.column]
        lines[0] = lines[0][after_bracket.column :]
        return "[" + "\n".join(line.partition("#")[0] for line in lines)

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                _refuse(event, "A key must be a plain name, followed by a colon.")
            self._value(event, depth)
            if event.value in mapping:
                _refuse(event, f"The key {shown(event.value)} appears twice. Remove one.")
            mapping[event.value] = self._value(next(self._events), depth)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                _refuse(event, "Only keys and values can be merged with <<.")
            mapping = defaults | mapping
        return mapping


def checked_copy(value: Any, depth: int = 0) -> Any:
    """A copy that shares no list or mapping with ``value``, refused if it is nested too deeply."""
    if depth > MAX_DEPTH:
        raise too_deep()
    if isinstance(value, dict):
        return {key: checked_copy(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [checked_copy(item, depth + 1) for item in value]
    return value


def too_deep() -> ScenarioError:
    return ScenarioError.at(
        "", f"Values are nested more than {MAX_DEPTH} deep. Check the brackets."
    )


def _refuse(event: Any, message: str) -> NoReturn:
    raise ScenarioError.at("", f"Line {event.start_mark.line + 1}: {message}")
