"""Between a scenario, the form's texts and the YAML view."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypedDict

from peakloop.core.errors import Problem, ScenarioError
from peakloop.reading.documents import read_document, write_yaml
from peakloop.scenario import Scenario, parse_scenario
from peakloop.scenario.paths import with_values
from peakloop_backend.services.models.common import Document
from peakloop_frontend.pages.editor.catalog import NONE, SECTIONS, Entry, Texts, entries
from peakloop_frontend.pages.editor.notation import read, tidy, write

KEPT = "(kept as loaded)"
_ROWS_IN_YAML = 30


class Draft(TypedDict):
    """What the browser sends. `yaml` is None unless the last edit was made there."""

    texts: Texts
    yaml: str | None
    source: dict[str, Any]
    revision: int | None
    serial: str


class Request(Draft):
    """A draft, with what follows the colon in the `data-action` that was clicked."""

    option: str
    designed: dict[str, dict[str, str]]
    """The fields that a design chose, each with its `text` and `reason`."""


@dataclass(frozen=True)
class Reading:
    """`scenario` is None if there are problems. `texts` is None if the form cannot hold it."""

    texts: Texts | None
    document: Document
    scenario: Scenario | None
    problems: list[Problem]


def read_draft(draft: Draft) -> Reading:
    texts = draft["texts"]
    if draft["yaml"] is not None:
        try:
            texts = texts_from_file(read_document(draft["yaml"]), texts)
        except ScenarioError as error:
            return Reading(None, {}, None, error.problems)
    return read_texts(texts)


def read_texts(texts: Texts) -> Reading:
    values, problems = {}, []
    for entry in sorted(entries().values(), key=_place_in_file):
        path, text = entry.path, texts.get(entry.path, "")
        if entry.kind == "type":
            text = text or entry.default
        if not (text.strip() and entry.applies(texts)) or (entry.kind, text) == ("type", NONE):
            continue
        try:
            values[path] = read(entry, text)
        except ValueError as error:
            values[path] = text
            problems.append(Problem(path, str(error)))
    document = with_values({}, values)
    try:
        return Reading(texts, document, parse_scenario(document), problems)
    except ScenarioError as error:
        explained = {problem.path for problem in problems}
        problems += [problem for problem in error.problems if problem.path not in explained]
        return Reading(texts, document, None, problems)


def texts_from(document: Document) -> Texts:
    """For a fully defaulted scenario. Folded fields that are at their default stay empty."""
    texts = {}
    for path, entry in entries().items():
        value = _lookup(document, path)
        is_quiet = entry.advanced and not entry.choices and value == _default(entry, document)
        # Whoever edits a scenario means to run the FMU as it is now.
        texts[path] = "" if is_quiet or path == "plant.sha256" else _text(entry, value)
    return texts


def _default(entry: Entry, document: Document) -> Any:
    """An operating point that is left empty follows the plant's state of rest."""
    section, _, name = entry.path.partition(".")
    nominal = _lookup(document, f"plant.nominal.{name}") if section == "operating_point" else None
    return entry.default if nominal is None else nominal


def texts_from_file(document: Document, earlier: Texts) -> Texts:
    """For a scenario as written, with any wrong values. Text that means the same stays as typed.

    Raises `ScenarioError` if part of it has no place in the form.
    """
    texts = dict(earlier)
    for path, entry in entries().items():
        if not entry.applies(texts):
            continue
        value, before = _lookup(document, path), earlier.get(path, "")
        if entry.kind == "table" and isinstance(value, dict) and value.get("values") == KEPT:
            value = _with_rows(entry, value, before)
        with suppress(ValueError):
            if before and not entry.choices and read(entry, before) == tidy(entry, value):
                continue
        texts[path] = _text(entry, value)
    if _has_strays(document, texts):
        parse_scenario(document)
    return texts


def yaml_from(document: Document) -> str:
    """The YAML view leaves out a long table's rows."""
    for path in (path for path, entry in entries().items() if entry.kind == "table"):
        table = _lookup(document, path)
        times = table.get("t") if isinstance(table, dict) else None
        if isinstance(times, list) and len(times) > _ROWS_IN_YAML:
            document = with_values(document, {f"{path}.t": KEPT, f"{path}.values": KEPT})
    return write_yaml(document)


def _place_in_file(entry: Entry) -> tuple[int, bool]:
    return ("scenario", *SECTIONS).index(entry.section), entry.advanced


def _lookup(document: Any, path: str) -> Any:
    for name in path.split("."):
        document = document.get(name) if isinstance(document, dict) else None
    return document


def _text(entry: Entry, value: Any) -> str:
    return write(entry, entry.default if value is None and entry.choices else value)


def _with_rows(entry: Entry, table: Document, before: str) -> Document:
    kept = read(entry, before)
    if not isinstance(kept, dict):
        raise ScenarioError.at(entry.path, "No table is loaded here. Load it in the form.")
    return table | {name: kept.get(name) for name in ("t", "values") if table.get(name) == KEPT}


def _has_strays(document: Document, texts: Texts, prefix: str = "") -> bool:
    """Whether a key is unknown, a type is missing, or a choice is not on offer."""
    shown = {path: entry for path, entry in entries().items() if entry.applies(texts)}
    kind = shown.get(f"{prefix}type")
    if kind and "type" not in document and (kind.info.is_required() or kind.default == NONE):
        return True
    for name, value in document.items():
        path = prefix + name
        if entry := shown.get(path):
            offered = entry.choices.keys() - ({NONE} if entry.kind == "type" else set())
            is_stray = bool(entry.choices) and texts[path] not in offered
        elif any(other.startswith(f"{path}.") for other in shown):
            inside = isinstance(value, dict) and not _has_strays(value, texts, f"{path}.")
            is_stray = not inside and value is not None
        else:
            is_stray = (path, value) != ("version", 1)
        if is_stray or "." in name:
            return True
    return False
