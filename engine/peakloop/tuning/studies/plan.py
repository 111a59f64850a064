"""What a study does with its scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.records import Grade
from peakloop.tuning.studies.spans import (
    MAX_MEMBERS,
    Axis,
    Distribution,
    Interval,
    Normal,
    Number,
    Part,
    whole,
)

Parameters = dict[str, int | float]
"""The values that one member gives to fields, by path."""
Kind = Literal["sweep", "monte_carlo", "tune"]
Goal = Literal["minimize", "maximize"]
KIND_LABELS: dict[Kind, str] = {"sweep": "Sweep", "monte_carlo": "Monte Carlo", "tune": "Tuning"}

MAX_FIELDS = 30
MAX_TRIALS = 1_000
MAX_RECHECKS = 200
FIRST_ROUND = 12
"""Trials that explore at random, before the search has anything to learn from."""
ROUND = 4
"""Later trials run this many at a time, however many workers there are."""


def _known_metric(name: str) -> str:
    if name not in METRICS:
        raise ValueError(f"Choose one of the metrics {', '.join(METRICS)}.")
    return name


def _field_count(least: int) -> BeforeValidator:
    def check(fields: Any) -> Any:
        if isinstance(fields, dict) and not least <= len(fields) <= MAX_FIELDS:
            raise ValueError(f"Name {least} to {MAX_FIELDS} fields to vary, such as command.gain.")
        return fields

    return BeforeValidator(check)


KnownMetric = Annotated[str, AfterValidator(_known_metric)]
Seed = Annotated[int, whole(0, 2**31 - 1), Field(description="Fixes the random choices.")]


class MonteCarlo(Part):
    """Each member has its own noise seed and its own draw of `fields`."""

    members: Annotated[int, whole(1, MAX_MEMBERS)] = 100
    fields: Annotated[dict[str, Distribution], _field_count(0)] = Field(default={})
    spread: Annotated[Number, Field(ge=0.001, lt=1)] | None = Field(
        default=None,
        description="Also varies the plant's gain, speed and dead time by up to this share, as in "
        "0.25, and its noise. A member must then be good to pass.",
    )
    sampler: Literal["sobol", "halton", "latin_hypercube", "random"] = "sobol"
    seed: Seed = 0


class Tune(Part):
    """Search `fields` for the best `metric`, in `budget` trials. Both suit the scenario if they
    are left out, and a trial must then be good to pass."""

    fields: Annotated[dict[str, Interval], _field_count(1)] = Field(default_factory=dict)
    metric: KnownMetric = Field(default_factory=str)
    goal: Goal = Field(default="minimize", description="If left out, the metric's better side.")
    budget: Annotated[int, whole(1, MAX_TRIALS)] = 100
    rechecks: Annotated[int, whole(0, MAX_RECHECKS)] = Field(
        default=10, description="On how many fresh seeds the best design is run again."
    )
    seed: Seed = 0


class Bound(Part):
    """Limits on a metric. A metric that is null does not meet them."""

    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _attainable(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("Give min, max or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("Make min no larger than max.")
        return self


_BOUNDS = TypeAdapter(dict[KnownMetric, Bound])
_GRADE = TypeAdapter(dict[str, Grade])


def _requirements(given: Any) -> Any:
    """Each key picks its alternative, so that an error speaks of the one that the user meant."""
    if not isinstance(given, dict) or "grade" not in given:
        return _BOUNDS.validate_python(given)
    bounds = {name: bound for name, bound in given.items() if name != "grade"}
    return {**_GRADE.validate_python({"grade": given["grade"]}), **_BOUNDS.validate_python(bounds)}


class Plan(Part):
    """Give one of `grid`, `monte_carlo` and `tune`."""

    grid: Annotated[dict[str, Axis], _field_count(1)] | None = Field(
        default=None, description="A sweep over every combination of these values."
    )
    monte_carlo: MonteCarlo | None = None
    tune: Tune | None = None
    require: Annotated[dict[str, Bound | Grade], BeforeValidator(_requirements)] = Field(
        default={},
        description="What a member must meet, besides not diverging, to pass: bounds by metric, "
        "and as `grade` the lowest that will do.",
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.grid, self.monte_carlo, self.tune].count(None) != 2:
            raise ValueError("Give exactly one of grid, monte_carlo and tune.")
        return self

    @property
    def kind(self) -> Kind:
        return "tune" if self.tune else "monte_carlo" if self.monte_carlo else "sweep"

    @property
    def fields(self) -> Mapping[str, list[float] | Interval | Normal]:
        """What the user chose to vary, by path."""
        part = self.tune or self.monte_carlo
        return part.fields if part else self.grid or {}

    @property
    def parameters(self) -> list[str]:
        """The fields, and the seed where the study sets it."""
        seeded = self.monte_carlo or (self.tune and self.tune.rechecks)
        return [*self.fields, "seed"] if seeded else [*self.fields]

    @property
    def bounds(self) -> dict[str, Bound]:
        return {name: bound for name, bound in self.require.items() if isinstance(bound, Bound)}

    @property
    def lowest_grade(self) -> Grade:
        """The lowest that passes."""
        grade = self.require.get("grade")
        return grade if isinstance(grade, str) else "poor"

    def is_log(self, path: str) -> bool:
        span = self.fields.get(path)
        return isinstance(span, Interval) and span.scale == "log"
