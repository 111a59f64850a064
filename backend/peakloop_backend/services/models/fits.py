"""Fits, and requests for them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, StrictInt, model_validator

from peakloop_backend.services.models.common import Document, Id, Input, Name
from peakloop_backend.services.models.tasks import Task

_OTHER_NAMES = {
    **dict.fromkeys(("table", "csv", "text", "content", "data", "columns"), "log"),
    **dict.fromkeys(("base64", "content_base64"), "log_base64"),
}


def _one_or_more(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Picked = Annotated[
    list[StrictInt | str],
    BeforeValidator(_one_or_more, json_schema_input_type=list[int | str] | int | str),
]


class LogLayout(Input):
    """What a file may leave open."""

    sample_time: Annotated[float, Field(gt=0)] | str | None = Field(
        None, description="Between the rows of a log with no time column: seconds, or `10 ms`."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="Detected by default.")
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None = Field(
        None, description="Detected by default."
    )
    sheet: str | None = Field(None, max_length=100, description="A workbook's sheet.")


class FitOptions(LogLayout):
    """For a body that is the file itself."""

    inputs: str | None = Field(None, description="Headings or numbers from 1, as in `Heater,3`.")
    outputs: str | None = Field(None, description="Likewise.")
    name: Name | None = Field(None, description="By default, that of the outputs.")


class LogSource(LogLayout):
    """Give one of `log`, `log_base64` and `run_id`."""

    log: Any = Field(
        None,
        description="A file's text, a `data:` URL, an object of columns by heading, or a list of "
        "rows.",
    )
    log_base64: str | None = Field(None, description="A file's bytes, such as a workbook's.")
    run_id: Id | None = Field(None, description="A stored run, whose channels are the columns.")

    @model_validator(mode="before")
    @classmethod
    def _usual_names(cls, body: Any) -> Any:
        if not isinstance(body, dict):
            return body
        renamed = {_OTHER_NAMES.get(key, key): value for key, value in body.items()}
        if len(renamed) < len(body):
            raise ValueError("The log is given twice. Give it once, as log")
        return renamed

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.log, self.log_base64, self.run_id)) != 1:
            raise ValueError("Give exactly one of log, log_base64 and run_id")
        return self


class FitRequest(LogSource):
    """Give one of `log`, `log_base64` and `run_id`."""

    inputs: Picked = Field(
        [], description="Headings, or numbers counted from 1. For a run, all of `u` by default."
    )
    outputs: Picked = Field([], description="Likewise, and all of `y`.")
    name: Name | None = Field(None, description="By default, that of the outputs.")


class Caution(BaseModel):
    code: str
    message: str


class Fit(Task):
    """docs/fit.md describes the answer's fields."""

    name: str | None = None
    plant: dict[str, Any] | None = Field(None, description="For a scenario or a brief.")
    sample_time: float | None = None
    model: str | None = Field(None, description="As a person would write it.")
    score: float | None = Field(None, description="The worst output's free-run fit, in percent.")
    held_out: bool | None = Field(None, description="Whether it was scored on unfitted data.")
    scores: list[float] | None = None
    warnings: list[str] | None = None
    cautions: list[Caution] | None = None
    signals: dict[str, dict[str, str]] | None = None
    paths: list[dict[str, Any]] | None = None
    parametric: dict[str, Any] | None = None
    uncertainty: dict[str, dict[str, float]] | None = None
    ranges: dict[str, list[float]] | None = None
    curves: dict[str, Any] | None = None
    brief: Document | None = Field(
        None, description="Ready for `POST /designs`, with the logged ranges as its limits."
    )
