"""A study as it stands in the form: text that may not be valid yet."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from peakloop.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop.scenario.paths import join, split
from peakloop.studies.findings import headline_metrics
from peakloop.studies.plan import MAX_FIELDS, Kind, Plan
from peakloop.studies.spans import Normal, Range
from peakloop.studies.study import Study

How = Literal["linear", "log", "list", "normal"]
HOWS: dict[Kind, dict[How, str]] = {
    "sweep": {"linear": "Linear range", "log": "Log range", "list": "List"},
    "monte_carlo": {"normal": "Normal", "linear": "Uniform", "log": "Log-uniform", "list": "List"},
    "tune": {"linear": "Linear range", "log": "Log range"},
}
OPTIONS: dict[Kind, tuple[str, ...]] = {
    "sweep": (),
    "monte_carlo": ("members", "sampler", "seed"),
    "tune": ("metric", "goal", "budget", "rechecks", "seed"),
}


class FieldRow(BaseModel):
    """It keeps the entries of every `how`, so that switching between them loses nothing."""

    path: str = ""
    how: How = "linear"
    values: str = ""
    low: str = ""
    high: str = ""
    count: str = "10"
    mean: str = ""
    std: str = ""
    floor: str = ""
    ceiling: str = ""

    def inputs(self, kind: Kind) -> dict[str, str]:
        """The names of the entries in use, by their keys in a plan."""
        if self.how == "normal":
            return {"mean": "mean", "std": "std", "low": "floor", "high": "ceiling"}
        keys = ("low", "high", "count") if kind == "sweep" else ("low", "high")
        return {} if self.how == "list" else {key: key for key in keys}

    def span(self, kind: Kind) -> Any:
        if self.how == "list":
            return self.values.strip() or []
        entries = {key: getattr(self, name) for key, name in self.inputs(kind).items()}
        return _given(entries) | ({"scale": "log"} if self.how == "log" else {})


class BoundRow(BaseModel):
    metric: str = ""
    min: str = ""
    max: str = ""


class Draft(BaseModel):
    kind: Kind = "sweep"
    name: str = ""
    members: str = "128"
    sampler: str = "sobol"
    metric: str = ""
    goal: str = "minimize"
    budget: str = "100"
    rechecks: str = "10"
    seed: str = "0"
    fields: list[FieldRow] = Field(default=[], max_length=2 * MAX_FIELDS)
    bounds: list[BoundRow] = Field(default=[], max_length=2 * MAX_FIELDS)

    @property
    def prefix(self) -> str:
        """Where a request holds the fields."""
        return "grid" if self.kind == "sweep" else f"{self.kind}.fields"

    def request(self) -> dict[str, Any]:
        fields = {row.path: row.span(self.kind) for row in self.fields if row.path}
        options = {name: getattr(self, name) for name in OPTIONS[self.kind]}
        part = (
            {"grid": fields} if self.kind == "sweep" else {self.kind: {"fields": fields} | options}
        )
        require = {
            row.metric: _given({"min": row.min, "max": row.max})
            for row in self.bounds
            if row.metric
        }
        return _given({"name": self.name}) | part | ({"require": require} if require else {})


def _given(entries: dict[str, str]) -> dict[str, Any]:
    return {key: text for key, text in entries.items() if text.strip()}


def _text(number: float | None) -> str:
    return "" if number is None else repr(number).removesuffix(".0")


def draft_of(study: Study) -> Draft:
    """The form as it would have been filled in for an existing study."""
    plan = study.plan
    part = plan.tune or plan.monte_carlo
    options = {name: str(getattr(part, name)) for name in OPTIONS[plan.kind]}
    rows = []
    for path, span in plan.fields.items():
        entries: dict[str, Any]
        if isinstance(span, list):
            entries = {"how": "list", "values": " ".join(map(_text, span))}
        elif isinstance(span, Normal):
            entries = {"how": "normal", "mean": _text(span.mean), "std": _text(span.std)}
            entries |= {"floor": _text(span.low), "ceiling": _text(span.high)}
        else:
            entries = {"how": span.scale, "low": _text(span.low), "high": _text(span.high)}
            entries |= {"count": str(span.count)} if isinstance(span, Range) else {}
        rows.append(suggested_row(study, join(split(path)), plan.kind).model_copy(update=entries))
    bounds = [
        BoundRow(metric=name, min=_text(bound.min), max=_text(bound.max))
        for name, bound in plan.require.items()
    ]
    options = {"metric": headline_metrics(study)[0]} | options
    return Draft(kind=plan.kind, fields=rows, bounds=bounds, **options)


def blank_study(scenario: dict[str, Any]) -> Study:
    """A study that varies nothing yet, from which the form learns what could be varied."""
    return Study(scenario, Plan.model_validate({"monte_carlo": {}}))


def first_draft(study: Study, kind: Kind, path: str | None) -> Draft:
    if path not in study.variables:
        path = next_field(study, kind, [])
    rows = [suggested_row(study, path, kind)] if path else []
    return Draft(kind=kind, metric=headline_metrics(study)[0], fields=rows)


def next_field(study: Study, kind: Kind, taken: list[str]) -> str:
    """What users vary most: the design to sweep or tune, and the plant to stress."""
    usual = ["command.gain", "command.amplitude", "command.lowpass", "mpc.Rdelta", "mpc.horizon"]
    if kind == "monte_carlo":
        model = ("constants.", "plant.A", "plant.B", "plant.num", "plant.den")
        usual = [p for p, one in study.variables.items() if p.startswith(model) and one.value]
    return next((path for path in usual if path in study.variables and path not in taken), "")


def suggested_row(study: Study, path: str, kind: Kind) -> FieldRow:
    """Entries around the field's present value, as far as the scenario stays valid."""
    variable = study.variable(path)
    value, how = variable.value or 0, "linear"
    if variable.whole:
        low, high = value // 2, 2 * value or 8
    elif value > 0 and not path.startswith(("plant.", "constants.")):
        factor = 10 if kind == "tune" else 4
        low, high, how = value / factor, value * factor, "log"
    else:
        low, high = sorted((value / 2, value * 1.5)) if value else (0, 0.1)
    ends = [end if _is_valid(study, path, end) else value for end in (low, high)]
    low, high = ends if ends[0] < ends[1] else (low, high)

    def short(number: float) -> str:
        return str(number) if variable.whole else _text(float(f"{number:.4g}"))

    return FieldRow.model_validate(
        {
            "path": path,
            "how": "normal" if kind == "monte_carlo" and value else how,
            "values": " ".join(dict.fromkeys(map(short, (low, value, high)))),
            "low": short(low),
            "high": short(high),
            "mean": _text(value),
            "std": f"{abs(value) / 10 or 0.1:.2g}",
        }
    )


def _is_valid(study: Study, path: str, value: float) -> bool:
    try:
        parse_scenario(study.scenario_with({path: value}))
    except ScenarioError:
        return False
    return True
