"""A study as it stands in the form: text that may not be valid yet."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from peakloop.tuning.studies.plan import MAX_FIELDS, Kind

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
    grade: str = "poor"
    """The lowest that passes."""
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
        require: dict[str, Any] = {} if self.grade == "poor" else {"grade": self.grade}
        require |= {
            row.metric: _given({"min": row.min, "max": row.max})
            for row in self.bounds
            if row.metric
        }
        return _given({"name": self.name}) | part | ({"require": require} if require else {})


def _given(entries: dict[str, str]) -> dict[str, Any]:
    return {key: text for key, text in entries.items() if text.strip()}
