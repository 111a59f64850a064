"""Scenario files: YAML or JSON in, YAML out."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from peakloop.core.errors import ScenarioError
from peakloop.reading.named_files import with_named_files
from peakloop.reading.strict_json import read_json
from peakloop.reading.text import decode, file_bytes
from peakloop.reading.yaml_values import (
    YamlReader,
    checked_copy,
    plain_value,
)

# Text copied from a web page or a PDF is often laid out with no-break spaces.
_LAYOUT = re.compile(r"^[ \xa0-]*(?:\w+:[ \xa0]*)?", re.MULTILINE)
_FENCED = re.compile(r"```\w*\n(.*)\n```", re.DOTALL)
_SLASH_COMMENT = re.compile(r"^[ \t]*//.*", re.MULTILINE)
_STARTS_AS_JSON = re.compile(r'\s*\{\s*"')


def read_file(path: Path) -> dict[str, Any]:
    """With the tables and plants that it names read in."""
    return with_named_files(read_document(file_bytes(path)), path.parent)


def read_document(data: bytes | str) -> dict[str, Any]:
    """The keys and values of a YAML or JSON file, not yet checked as a scenario."""
    text = decode(data)
    if fenced := _FENCED.fullmatch(text.strip()):
        text = "\n" + fenced[1]
    if _STARTS_AS_JSON.match(uncommented := _SLASH_COMMENT.sub("", text)):
        text = uncommented
    if "\xa0" in text:
        text = _LAYOUT.sub(lambda layout: layout[0].replace("\xa0", " "), text)
    document = _read_json(text) if _STARTS_AS_JSON.match(text) else _read_yaml(text)
    if document is None:
        raise ScenarioError.at("", "The file is empty. Start from a preset or the editor.")
    if not isinstance(document, dict):
        raise ScenarioError.at(
            "", "A scenario file holds keys and values in YAML or JSON, such as 'steps: 1000'."
        )
    return document


def _read_json(text: str) -> Any:
    try:
        return checked_copy(read_json(text, plain_value))
    except json.JSONDecodeError as error:
        # JSON edited by hand, with a trailing comma or a bare inf, is still YAML.
        try:
            return _read_yaml(text)
        except ScenarioError:
            raise ScenarioError.at(
                "",
                f"Line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}. "
                "Check the quotes, commas and brackets there.",
            ) from None


def _read_yaml(text: str) -> Any:
    try:
        return YamlReader(text).read()
    except yaml.MarkedYAMLError as error:
        raise ScenarioError.at("", _syntax_message(error, text)) from None
    except (yaml.YAMLError, UnicodeError):
        raise ScenarioError.at(
            "", "The file holds control characters. Save it as plain UTF-8 text."
        ) from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    source = "".join(text.split("\n")[line : line + 1])
    remedy = "Check the indentation and brackets, and put text that holds ': ' in quotes."
    if source.lstrip(" ").startswith("\t"):
        remedy = "Indent with spaces, not tabs."
    elif error.context_mark and error.context_mark.line != line:
        remedy = f"It belongs to what starts on line {error.context_mark.line + 1}. {remedy}"
    return f"Line {line + 1} is not valid YAML: {error.problem}. {remedy}"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        style = None
        if re.search("[\x85\xa0\u2028\u2029]", text) or plain_value(text) != text:
            style = '"'
        elif "\n" in text:
            style = "|"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def represent_items(self, items: Any) -> yaml.Node:
        is_row = all(isinstance(item, int | float | None) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=is_row)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(list, _Dumper.represent_items)
_Dumper.add_representer(tuple, _Dumper.represent_items)


def write_yaml(document: Mapping[str, Any]) -> str:
    """YAML in the document's own order, with a matrix row on each line, that reads back exactly."""
    return yaml.dump(dict(document), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100)
