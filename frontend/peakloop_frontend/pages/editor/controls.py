"""The form: a control for each field, with the common ones first and the rest folded away."""

import json
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component
from pydantic.fields import FieldInfo

from peakloop.scenario import Scenario
from peakloop_frontend.components import icon, manual_link, panel
from peakloop_frontend.pages.editor.catalog import SECTIONS, Entry, Texts, detail, entries
from peakloop_frontend.pages.editor.notation import write

_LABELS = {
    "ecg": "Seek the optimum (ECG)",
    "signal": "Follow a signal",
    "f_test": "F-test",
    "osqp": "OSQP",
    "fmu": "FMU",
    "pcac": "PCAC",
    "pid": "PID",
    "rms_ratio": "RMS ratio",
    "true": "Yes",
    "false": "No",
}
_EXAMPLES = {
    "constants": "mass = 2.5",
    "signals": "y1 = Temperature [°C]",
    "changes": "5000: disturbance = 0.1",
    "transfer": "2.5 exp(-12s)/(90s + 1)",
}
_HOW = {
    "constants": "One on each line.",
    "signals": "One on each line.",
    "changes": "Write step: field = value, one on each line.",
}
_ONE_LINE = ("number", "integer")
_WIDE = (
    "description",
    "cost",
    "expression",
    "dynamics",
    "changes",
    "type",
    "A",
    "G",
    "signals",
    "file",
)


def action_button(label: str, action: str, symbol: str | None = None, **props: Any) -> Component:
    """assets/editor.js handles a click on anything that has a `data-action`."""
    props = {"variant": "default", "data-action": action} | props
    return dmc.Button(label, leftSection=icon(symbol) if symbol else None, **props)


def form(texts: Texts) -> Component:
    panels = [_section(name, texts) for name in ("scenario", *SECTIONS)]
    return html.Div(panels, id="editor-form")


def _section(name: str, texts: Texts) -> Component:
    own = [entry for entry in entries().values() if entry.section == name]
    folded = [entry for entry in own if _is_folded(entry)]
    common = [entry for entry in own if entry not in folded]
    # An FMU's file comes before the names that are read from it.
    common.sort(key=lambda entry: entry.path not in ("plant.type", "plant.domain", "plant.file"))
    folded.sort(key=lambda entry: entry.group is not None)
    groups = [_group(list(part), texts) for _, part in groupby(folded, lambda entry: entry.group)]
    summary = html.Summary(
        [icon("chevron-right", 14), "More", html.Span(className="editor-inside")]
    )
    importer = action_button("From a MATLAB file", "pick:plant", "upload")
    return panel(
        Scenario.model_fields[name].title if name in SECTIONS else "Scenario",
        _grid(common, texts),
        html.Details([summary, *groups], className="editor-more"),
        actions=[importer] if name == "plant" else [],
        **_data(part=name),
    )


def _is_folded(entry: Entry) -> bool:
    return entry.path == "description" or (entry.advanced and entry.path != "command.table")


def _group(part: list[Entry], texts: Texts) -> Component:
    group = part[0].group
    if group is None:
        return _grid(part, texts)
    title = [dmc.Title(group.title, order=3), html.Span(group.description, className="muted")]
    named: dict[str, Any] = {"role": "group", "aria-label": group.title}
    return html.Div(
        [html.Div(title, className="editor-group-title"), _grid(part, texts)],
        className="editor-group",
        **named,
        **_shown_when(part[0].when),
    )


def _grid(part: Iterable[Entry], texts: Texts) -> Component:
    return html.Div([_field(entry, texts[entry.path]) for entry in part], className="editor-grid")


def _data(**values: Any) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in values.items()}


def _shown_when(when: Mapping[str, tuple[str, ...]]) -> dict[str, Any]:
    return _data(when=json.dumps(when)) if when else {}


def _field(entry: Entry, text: str) -> Component:
    control = _table(entry) if entry.kind == "table" else _control(entry, text)
    is_wide = entry.path.rpartition(".")[2] in _WIDE
    note = html.Div(id={"editor": "note", "path": entry.path}, className="editor-note")
    return html.Div(
        # Tab goes from field to field.
        [control, note, manual_link("scenario", entry.path, tabIndex=-1)],
        className=f"editor-field editor-{entry.kind}" + " editor-wide" * is_wide,
        **_data(
            path=entry.path,
            title=(entry.group or entry.info).title,
            default=write(entry, entry.default),
        ),
        **_shown_when(entry.when),
    )


def _label(info: FieldInfo) -> Component:
    symbol, _, index = detail(info, "symbol").partition("_")
    parts: list[Any] = [info.title]
    if symbol:
        parts += [" ", html.Var([symbol, html.Sub(index) if index else None])]
    if unit := detail(info, "unit"):
        parts += [" ", html.Span(f"({unit})", className="muted")]
    return html.Span(parts)


def _help(entry: Entry) -> Any:
    if entry.kind == "type":
        return [
            html.Span(words, **_shown_when({entry.path: (tag,)}))
            for tag, words in entry.choices.items()
        ]
    default = _default_text(entry) if entry.kind != "text" else ""
    if entry.choices:
        default = _choice_label(default)
    how = "One on each line." if entry.path == "plant.dynamics" else _HOW.get(entry.kind)
    parts = [entry.info.description, how, default and f"Default:\xa0{default}."]
    words = " ".join(filter(None, parts))
    if not entry.meanings:
        return words
    kind = f"{entry.section}.type"
    texts = dict.fromkeys(entry.when[kind], words)
    texts |= {tag: info.description or "" for tag, info in entry.meanings.items()}
    return [html.Span(text, **_shown_when({kind: (tag,)})) for tag, text in texts.items()]


def _default_text(entry: Entry) -> str:
    if entry.path.startswith("operating_point."):
        return "the plant's rest, or 0"
    return "" if entry.meanings else write(entry, entry.default)


def _choice_label(choice: str) -> str:
    return _LABELS.get(choice) or choice.replace("_", " ").capitalize()


def _framing(entry: Entry) -> dict[str, Any]:
    label = "Type" if entry.kind == "type" else _label(entry.info)
    order = ["label", "input", "error", "description"]
    return {"label": label, "description": _help(entry), "inputWrapperOrder": order}


def _control(entry: Entry, text: str) -> Component:
    name = {"editor": "field", "path": entry.path}
    if entry.choices:
        choices = dmc.SegmentedControl(
            id=name,
            value=text,
            data=[{"value": choice, "label": _choice_label(choice)} for choice in entry.choices],
            fullWidth=True,
            transitionDuration=0,
            **{"aria-label": entry.info.title},
        )
        return dmc.InputWrapper(choices, labelElement="div", size="xs", **_framing(entry))
    default = _default_text(entry) or ("no limit" if entry.kind == "limit" else "")
    example = _EXAMPLES.get(entry.kind)
    props = _framing(entry) | {
        "id": name,
        "value": text,
        "placeholder": f"e.g. {example}" if example else default,
        "spellCheck": entry.kind == "text",
        "autoComplete": "off",
        "debounce": True,  # editor.js hears each key from the DOM, so Dash need not.
    }
    if (entry.kind in _ONE_LINE and not entry.meanings) or entry.path in ("name", "plant.file"):
        return dmc.TextInput(**props)
    # A one-line input would drop the line breaks of pasted cells.
    return dmc.Textarea(autosize=True, minRows=1, maxRows=10, **props)


def _table(entry: Entry) -> Component:
    buttons = [
        action_button("Load a table", f"table:{entry.path}", "upload"),
        action_button("Remove", f"clear:{entry.path}"),
        html.Span(id={"editor": "table", "path": entry.path}),
    ]
    framing = _framing(entry) | {"labelElement": "div", "size": "xs"}
    return dmc.InputWrapper(dmc.Group(buttons, gap="xs"), **framing)
