"""The brief's fields. Each is named by its key in the draft, and the browser hears every key."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_frontend.components import icon
from peakloop_frontend.pages.design.draft import Draft, count_of
from peakloop_frontend.pages.editor.catalog import Texts

_SIGNAL_COLUMNS = {
    "name": "Name",
    "unit": "Unit",
    "rest": "At rest",
    "low": "Lowest",
    "high": "Highest",
    "noise": "Noise",
}
_SEARCH_COLUMNS = {"low": "Search from", "high": "Search to", "start": "Start at"}
_PLACEHOLDERS = {
    "u.name": "e.g. Power",
    "u.unit": "e.g. %",
    "y.name": "e.g. Temperature",
    "y.unit": "e.g. °C",
    "r.target": "a value, or a formula in t: 60 + 5*(t >= 100)",
    "r.start": "where it rests",
    **dict.fromkeys(("u.rest", "y.rest", "y.noise"), "0"),
    **{f"{signal}.{side}": "none" for signal in "uyr" for side in ("low", "high")},
}
_KINDS = {"state_space": "matrices", "nonlinear": "equations", "fmu": "an FMU"}


def data(**values: Any) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in values.items()}


def button(label: str, action: str, symbol: str | None = None, **props: Any) -> Component:
    props = {"variant": "default"} | data(action=action) | props
    return dmc.Button(label, leftSection=icon(symbol) if symbol else None, **props)


def section(*children: Any, **props: Any) -> Component:
    """The browser writes the problems with its fields at its end."""
    problems = html.Div(className="brief-problems", role="alert")
    return html.Div([*children, problems], className="brief-section", **props)


def field(key: str, texts: Texts, label: str, *, lines: bool = False, **props: Any) -> Component:
    props |= {"name": key, "value": texts.get(key, ""), "autoComplete": "off", "debounce": True}
    props |= {"spellCheck": False, "inputWrapperOrder": ["label", "input", "description"]}
    props["aria-label" if props.pop("bare", False) else "label"] = label
    if lines:
        return dmc.Textarea(autosize=True, minRows=1, maxRows=8, **props)
    return dmc.TextInput(**props)


def choice(key: str, texts: Texts, label: str, options: dict[str, str]) -> Component:
    return dmc.SegmentedControl(
        name=key,
        value=texts.get(key) or next(iter(options)),
        data=[{"value": value, "label": text} for value, text in options.items()],
        transitionDuration=0,
        **{"aria-label": label},
    )


def fresh(*children: Any) -> Component:
    """A new id makes React rebuild it, so that no field keeps what was typed in the last one."""
    return html.Div(list(children), id=f"brief-{uuid4().hex}", className="brief-part")


def parts(draft: Draft) -> dict[str, Component]:
    """Every part that shows the draft, by the id of its holder."""
    name = field("name", draft["texts"], "Name", placeholder="Name (optional)", bare=True)
    kinds = {"signal": "Follow a command", "ecg": "Find the best value"}
    return tables(draft) | {
        "brief-plant": _plant(draft),
        "brief-kind": fresh(choice("command.type", draft["texts"], "Goal", kinds)),
        "brief-more": _more(draft),
        "brief-name": fresh(name),
    }


def tables(draft: Draft) -> dict[str, Component]:
    """The parts that change with the plant's size."""
    return {"brief-signals": _signals(draft), "brief-goal": _goal(draft)}


def _plant(draft: Draft) -> Component:
    plant, origin = draft["base"].get("plant", {}), draft["origin"]
    hint = (
        "As on paper, with time in seconds. A matrix has a row for each output: [[a, b], [c, d]]."
    )
    if plant and not plant.get("G"):
        form = _KINDS.get(plant.get("type"), "coefficients")
        hint = f"The plant is given as {form}. Type a transfer function only to replace it."
    box = field(
        "plant.G",
        draft["texts"],
        "Transfer function",
        lines=True,
        placeholder="" if plant else "e.g. 2.5 exp(-12s)/(90s + 1)",
        description=hint,
        className="brief-formula",
    )
    again = html.Button("Start afresh", className="brief-link", **data(action="clear"))
    note = html.Div([f"From {origin}. ", again], className="banner") if origin else None
    return fresh(note, section(box))


def _table(columns: dict[str, str], rows: Sequence[tuple[Any, list[Any]]]) -> Component:
    """A grid and not a table, since on a phone each row wraps, with a heading over each cell."""
    head = [
        html.Span(),
        *(html.Span(heading, className="brief-head") for heading in columns.values()),
    ]
    body = [
        html.Div(
            [
                html.Span(title, className="brief-row-title"),
                *(
                    html.Div(cell, **data(heading=heading, column=name))
                    for cell, (name, heading) in zip(cells, columns.items(), strict=True)
                ),
            ]
        )
        for title, cells in rows
    ]
    widths = " ".join("2.2fr" if name == "name" else "1fr" for name in columns)
    style: Any = {"--columns": widths}
    return html.Div([html.Div(head), *body], className="brief-table", style=style)


def _cell(channel: str, column: str, texts: Texts, label: str) -> Component:
    hint = _PLACEHOLDERS[f"{channel[0]}.{column}"]
    is_first = channel[1:] == "1" or column not in ("name", "unit")
    return field(f"{channel}.{column}", texts, label, bare=True, placeholder=hint * is_first)


def _title(channel: str, draft: Draft) -> str:
    signal = channel[0]
    noun = {"u": "Input", "y": "Output", "r": "Command"}[signal]
    return f"{noun} {channel if count_of(signal, draft['rows']) > 1 else signal}"


def _signals(draft: Draft) -> Component:
    columns = {k: v for k, v in _SIGNAL_COLUMNS.items() if k != "rest" or draft["rows"]["rests"]}
    rows = []
    for signal in "uy":
        for number in range(1, count_of(signal, draft["rows"]) + 1):
            channel = f"{signal}{number}"
            title = _title(channel, draft)
            cells = [
                _cell(channel, name, draft["texts"], f"{title}: {heading}")
                if f"{signal}.{name}" in _PLACEHOLDERS
                else None
                for name, heading in columns.items()
            ]
            rows.append((title, cells))
    hint = "Give the actuator's real limits. Noise is the sensor's standard deviation."
    if draft["fit"]:
        hint = "The input's limits are the range that the log covered. Widen them to the real ones."
    elif draft["rows"]["rests"]:
        hint = f"At rest is where the plant starts, and stays if nothing moves. {hint}"
    return fresh(section(_table(columns, rows), html.Div(hint, className="caption")))


def _commands(draft: Draft, columns: dict[str, str]) -> Component:
    rows = []
    for number, channel in enumerate(draft["rows"]["commands"], 1):
        title = _title(channel, draft)
        cells = [
            _cell(f"r{number}", name, draft["texts"], f"{title}: {heading}")
            for name, heading in columns.items()
        ]
        named: Any = {"--named": f"var(--command-{number})"}
        rows.append((html.Span(style=named, **data(title=title)), cells))
    return _table(columns, rows)


def _goal(draft: Draft) -> Component:
    texts, rows = draft["texts"], draft["rows"]
    cost = field(
        "command.cost",
        texts,
        "Cost",
        placeholder="e.g. (y - 2)^2 + 0.1*u^2",
        description="A formula in y, u or the signals' names. It stands for what you will measure.",
        className="brief-formula",
    )
    best = choice("command.goal", texts, "Best is", {"minimize": "Lowest", "maximize": "Highest"})
    framed = dmc.InputWrapper(html.Div(best), label="Best is", labelElement="div", size="xs")
    unit = field("J.unit", texts, "Its unit", placeholder="e.g. W")
    hints = []
    if len(rows["commands"]) > rows["inputs"]:
        hints.append("Each input can hold one output. Leave the other outputs' rows empty.")
    recorded = (draft["base"].get("command") or {}).get("table")
    note = html.Div("Left empty, it follows the recorded table.", className="caption")
    follow = [_commands(draft, {"target": "Go to"}), note if recorded else None]
    seek = [
        html.Div([cost, unit, framed], className="brief-cost"),
        _commands(draft, _SEARCH_COLUMNS),
    ]
    return fresh(
        section(
            html.Div(follow, className="brief-part", **data(goal="signal")),
            html.Div(seek, className="brief-part", **data(goal="ecg")),
            *(html.Div(hint, className="caption") for hint in hints),
        ),
    )


def _more(draft: Draft) -> Component:
    texts = draft["texts"]
    fields = {
        "sample_time": ("Sample time", "chosen for you", "If your rig fixes it, as in 100 ms."),
        "duration": ("Run length", "chosen for you", "Of the trial run, as in 20 min."),
        "plant.disturbance": ("Load", "e.g. -5*(t >= 600)", "Added to the input in the trial run."),
        "constants": ("Constants", "e.g. K = 2.5", "For formulas, one on each line."),
    }
    boxes = [
        field(key, texts, label, lines=True, placeholder=hint, description=about)
        for key, (label, hint, about) in fields.items()
    ]
    summary = html.Summary([icon("chevron-right", 14), "Sample time, run length, load, constants"])
    content = section(html.Div(boxes, className="brief-grid"))
    is_set = any(texts.get(key) for key in fields)
    return fresh(html.Details([summary, content], className="design-fold", open=is_set))
