"""A dropped file: a plant as it stands, or a log whose columns are picked and fitted."""

import base64
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import html
from dash.development.base_component import Component

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.reading.documents import read_document
from peakloop.reading.logs import Log, read_log
from peakloop.reading.matlab import is_plant_file, read_plant
from peakloop_backend.services import fits
from peakloop_backend.services.access import can_member, require_member, require_team
from peakloop_backend.services.errors import Invalid, NotFound
from peakloop_backend.services.models.fits import FitRequest
from peakloop_backend.services.validation import as_invalid
from peakloop_frontend.components import error_state, icon, manual_link
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.design import figures, form
from peakloop_frontend.pages.design.answers import Answer, Request, answers, replacing
from peakloop_frontend.pages.design.draft import draft_from
from peakloop_frontend.pages.design.preview import fit_view, heading
from peakloop_frontend.pages.design.waiting import waiting
from peakloop_frontend.pages.editor.catalog import Texts

_DOCUMENTS = (".yaml", ".yml", ".json")
_ROLES = {"skip": "Skip", "inputs": "Input", "outputs": "Output"}
_MARKS = {
    "decimal": ("Decimal mark", ("point", "comma")),
    "delimiter": ("Delimiter", ("comma", "semicolon", "tab", "space", "bar")),
}
_MOST_COLUMNS = 100
"""A wider table is no log of a test, and its form would stall the browser."""


@answers("file")
def open_file(request: Request) -> Answer:
    """`file` has a `name`, and its `content` in base 64."""
    require_team(actor())
    name, content = request["file"]["name"], base64.b64decode(request["file"]["content"])
    if name.lower().endswith(".fmu"):
        advice = ["Drop a short YAML file that names it. ", manual_link("plants", "fmus")]
        failure = error_state(advice, "An FMU is never uploaded, since it is a program")
        return {"parts": {"brief-log": failure}}
    if not (is_plant_file(content) or name.lower().endswith(_DOCUMENTS)):
        return _open_log(name, content, request["draft"]["texts"])
    try:
        document = read_plant(content) if is_plant_file(content) else read_document(content)
        note = document.pop("note", "") if is_plant_file(content) else ""
        draft = draft_from({"name": PurePath(name).stem} | document, f"{name}. {note}".strip(". "))
    except ScenarioError as error:
        return {"parts": {"brief-log": error_state(str(error), f"{name} cannot be used")}}
    return replacing(draft, {"brief-log": None, "brief-data": None})


def _layout(texts: Texts) -> dict[str, Any]:
    given = {name: texts.get(f"log.{name}", "").strip() for name in (*_MARKS, "sheet")}
    return {name: text for name, text in given.items() if text not in ("", "auto")}


def _open_log(name: str, content: bytes, texts: Texts) -> Answer:
    try:
        log = read_log(content, name, **_layout(texts))
        if not 2 <= len(log.numbers) <= _MOST_COLUMNS:
            raise ValueError(
                f"A log needs an input and an output, and may have {_MOST_COLUMNS} columns. "
                f"This one has {len(log.numbers)} besides the time."
            )
    except ValueError as error:
        failure = error_state(str(error), f"{name} cannot be read as a log")
        part = form.fresh(failure, _options(texts, is_open=True))
        return {"parts": {"brief-log": part, "brief-data": None}}
    roles = _guessed_roles(log)
    drawn = [heading("The log", name), figures.plot("brief-raw", figures.log_sheet(log), 90)]
    parts = {"brief-log": _picker(name, log, texts | roles), "brief-data": drawn}
    return {"texts": roles, "parts": parts, "errors": {}}


def _guessed_roles(log: Log) -> Texts:
    """The input is what changes in the fewest rows, and the output what best follows it."""
    changes = np.array([np.count_nonzero(np.diff(v[np.isfinite(v)])) for v in log.values.T])
    moving = [at for at, count in enumerate(changes) if count] or [0]
    cause = min(moving, key=lambda at: changes[at])
    others = [at for at in moving if at != cause]
    effect = max(others, key=lambda at: _likeness(*log.values.T[[cause, at]]), default=None)
    roles = {cause: "inputs", effect: "outputs"}
    return {f"column.{number}": roles.get(at, "skip") for at, number in enumerate(log.numbers)}


@np.errstate(all="ignore")
def _likeness(cause: Floats, effect: Floats) -> float:
    """The best correlation of `effect` with a running mean of `cause`, which stands for a lag."""
    known = np.isfinite(cause) & np.isfinite(effect)
    if known.sum() < 2:
        return 0.0
    sums, rows = np.cumsum(cause[known] - cause[known][0]), np.arange(known.sum())
    widths = np.geomspace(1, len(rows), 12).astype(int)
    means = [sums - sums[np.maximum(rows - width, 0)] for width in widths]
    correlations = np.asarray(np.corrcoef([effect[known], *means]))[0, 1:]
    return float(np.abs(np.nan_to_num(correlations)).max())


def _picker(name: str, log: Log, texts: Texts) -> Component:
    rows = []
    for at, number in enumerate(log.numbers):
        title = figures.column_title(log, at)
        rows.append(html.Div([title, form.choice(f"column.{number}", texts, title, _ROLES)]))
    period = None
    if log.times is None:
        about = "The log has no times. As in 0.5, or 100 ms."
        period = form.field("log.sample_time", texts, "Time between rows", description=about)
    start = form.button("Fit a plant", "fit", variant="filled", disabled=not can_member(actor()))
    body = form.section(
        html.Div("The input is what you moved, and the output what answered.", className="caption"),
        html.Div(rows, className="brief-columns"),
        period,
        _options(texts, is_open=False),
        dmc.Group([start, waiting()], gap="sm"),
        id="brief-fitting",
    )
    summary = html.Summary([icon("chevron-right", 14), f"{name}: {len(log.values):,} rows"])
    return form.fresh(html.Details([summary, body], className="design-fold", open=True))


def _options(texts: Texts, is_open: bool) -> Component:
    marks = [
        dmc.InputWrapper(
            html.Div(
                form.choice(f"log.{name}", texts, label, {c: c.title() for c in ("auto", *choices)})
            ),
            label=label,
            labelElement="div",
            size="xs",
        )
        for name, (label, choices) in _MARKS.items()
    ]
    sheet = form.field("log.sheet", texts, "Sheet", placeholder="of a workbook", w=140)
    row = dmc.Group([*marks, sheet, form.button("Read again", "reread")], gap="sm", align="end")
    summary = html.Summary([icon("chevron-right", 14), "Was it misread?"])
    return html.Details([summary, row], className="design-fold", open=is_open)


@answers("fit")
def start_fit(request: Request) -> Answer:
    require_member(actor())
    texts, file = request["draft"]["texts"], request["file"]
    columns = {
        role: [
            int(key.removeprefix("column."))
            for key, text in texts.items()
            if key.startswith("column.") and text == role
        ]
        for role in ("inputs", "outputs")
    }
    if not all(columns.values()):
        return {"errors": {"log": "Mark one input and one output at least."}, "refused": True}
    period = texts.get("log.sample_time", "").strip() or None
    options = {"sample_time": period, "name": file["name"][:200]} | columns | _layout(texts)
    try:
        order = FitRequest.checked(log_base64=file["content"], **options)
        return {"fitting": fits.create(bench(), actor(), order).id}
    except Invalid as error:
        message = " ".join(problem.message for problem in error.problems)
        return {"errors": {"log": message}, "refused": True}


@answers("fitted")
def use_fit(request: Request) -> Answer:
    require_team(actor())
    fit = fits.get(bench(), actor(), request["fit"])
    if fit.brief is None:
        return {"errors": {"log": fit.message or "The fit has no result. Fit the log again."}}
    with as_invalid():
        brief = fit.brief | {"name": PurePath(fit.name or "").stem}
        draft = draft_from(brief, f"the fit to {fit.name}")
    return replacing({**draft, "fit": fit.id}, {"brief-data": fit_view(dict(fit))})


def fit_part(fit_id: str | None) -> Component | None:
    try:
        return fit_view(dict(fits.get(bench(), actor(), fit_id))) if fit_id else None
    except NotFound:
        return None  # The draft holds the plant, so it outlives the fit.
