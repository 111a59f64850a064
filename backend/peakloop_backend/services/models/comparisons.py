"""Comparisons of runs with a baseline, and requests for figures."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, StringConstraints

from peakloop.analysis.comparison.changes import Change
from peakloop.analysis.comparison.differences import MIN_POINTS
from peakloop.analysis.comparison.parameters import Parameter
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.verdicts import Judgement
from peakloop.reading.numbers import parse_number
from peakloop_backend.services.models.common import MAX_INTEGER, Id, Input, Storable
from peakloop_backend.services.models.runs import RunSummary

MIN_RUNS, MAX_RUNS = 2, 8

View = Literal["overlay", "columns", "differences"]
ImageFormat = Literal["png", "svg"]


def _number(value: Any) -> Any:
    return parse_number(value) if isinstance(value, str) else value


def _fraction(value: Any) -> Any:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return parse_number(value.rstrip()[:-1]) / 100
    return _number(value)


def _split(value: Any) -> Any:
    """FastAPI passes a list of the parameter's occurrences, and pages pass text or a list."""
    texts = value if isinstance(value, list) else [value]
    return [item.strip() for text in texts for item in str(text).split(",")]


Items = Annotated[
    list[Annotated[str, StringConstraints(max_length=64), Storable]],
    BeforeValidator(_split, json_schema_input_type=str),
]
Names = Annotated[Items, AfterValidator(lambda names: list(dict.fromkeys(filter(None, names))))]
_NAMES = "Channels (`y1`) or whole signals (`theta`), with commas between."


class ComparisonQuery(Input):
    runs: Items = Field(
        description="2 to 8 ids, with commas between. A run's place picks its letter and colour, "
        "and an empty item leaves a place free."
    )
    baseline: Id | None = Field(None, description="The first run by default.")
    absolute: Annotated[float, Field(ge=0), BeforeValidator(_number)] = Field(
        Tolerance.absolute, description="The band is absolute + relative × |baseline|."
    )
    relative: Annotated[float, Field(ge=0), BeforeValidator(_fraction)] = Field(
        Tolerance.relative, description="A fraction: 0.01 is 1%."
    )
    names: Names | None = Field(None, description=_NAMES)

    @property
    def places(self) -> dict[str, int]:
        """Each distinct run's place, counted from 0."""
        ids = list(dict.fromkeys(filter(None, self.runs)))
        spaced = self.runs if len(self.runs) <= MAX_RUNS else ids
        return {run_id: spaced.index(run_id) for run_id in ids}

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.absolute, self.relative)


class SpanQuery(ComparisonQuery):
    """A stretch of time to be drawn."""

    start: float = Field(0, ge=0, le=1e100, description="In seconds.")
    stop: float | None = Field(None, ge=0, le=1e100, description="In seconds, inclusive.")


class DifferencesQuery(SpanQuery):
    max_points: int = Field(2000, ge=MIN_POINTS, le=20_000, description="For each channel.")


class ComparisonFigureQuery(SpanQuery):
    figure: View = "overlay"
    format: ImageFormat = "png"


class RunSpanQuery(Input):
    """Some of one run's plots."""

    names: Names | None = Field(None, description=_NAMES)
    start: int = Field(0, ge=0, le=MAX_INTEGER, description="The first step.")
    stop: int | None = Field(None, ge=0, le=MAX_INTEGER, description="One past the last step.")


class RunFigureQuery(RunSpanQuery):
    figure: Literal["signals", "cost"] = "signals"
    format: ImageFormat = "png"


class Comparison(BaseModel):
    runs: list[RunSummary]
    baseline: str
    absolute: float
    relative: float
    parameters: list[Parameter] = Field(description="Only those that differ.")
    metrics: dict[str, list[Change]] = Field(description="One entry for each run, in order.")
    verdicts: list[Judgement] = Field(description="For each run but the baseline.")


class DifferenceSeries(BaseModel):
    t: list[float] = Field(description="Seconds, ascending.")
    values: list[float | None] = Field(description="Run minus baseline. Null if not finite.")
    band: list[float | None] = Field(description="The tolerance at each time.")


class Differences(BaseModel):
    baseline: str
    runs: dict[str, dict[str, DifferenceSeries]] = Field(
        description="By run, then by channel. Unpaired channels are left out."
    )
