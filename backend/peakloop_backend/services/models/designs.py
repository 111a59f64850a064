"""Designs, and requests for them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, PlainValidator, StrictBool, model_validator

from peakloop.core.errors import ScenarioError
from peakloop.tuning.design.brief import read_response
from peakloop_backend.services.models.common import Document, Input, Name
from peakloop_backend.services.models.tasks import Task

_Written = Literal["calm", "balanced", "fast"] | Annotated[float, Field(ge=0, le=1)]


def _response(value: Any) -> float:
    try:
        return read_response(value)
    except ScenarioError as error:
        raise ValueError(error.problems[0].message) from None


Response = Annotated[float, PlainValidator(_response, json_schema_input_type=_Written)]


class DesignRequest(Input):
    scenario: Document = Field(
        description="The brief: a scenario with the tuning left out, and `sample_time` and "
        "`steps` too if you like."
    )
    response: Response | None = Field(
        None, description="From calm (0) to fast (1). By default the brief's own, or balanced."
    )
    run: StrictBool = Field(
        False, description="Start runs of the scenario and its baseline as soon as it is done."
    )
    name: Name | None = Field(None, description="Of those runs. The scenario's name by default.")

    @model_validator(mode="before")
    @classmethod
    def _unwrapped(cls, body: Any) -> Any:
        """A bare brief is taken too, and a brief may hold its own ``response``."""
        if isinstance(body, dict) and "plant" in body and "scenario" not in body:
            body = {"scenario": body}
        brief = body.get("scenario") if isinstance(body, dict) else None
        if not isinstance(brief, dict) or "response" not in brief:
            return body
        response = brief["response"] if body.get("response") is None else body["response"]
        rest = {key: value for key, value in brief.items() if key != "response"}
        return body | {"scenario": rest, "response": response}


class _Explained(BaseModel):
    response: float = Field(description="From calm (0) to fast (1).")
    reasons: dict[str, str] | None = Field(
        None, description="For the path of each field that was chosen, one sentence."
    )
    notes: list[str] | None = Field(
        None, description="How it compares with the baseline, and how far to trust it."
    )
    run_id: str | None = Field(None, description="The run of the scenario, if one was asked for.")
    baseline_run_id: str | None = Field(None, description="Likewise of the baseline.")


class Design(_Explained, Task):
    brief: Document = Field(description="As it was sent.")
    scenario: Document | None = Field(None, description="Complete, and ready for `POST /runs`.")
    baseline: Document | None = Field(
        None, description="The same under a tuned PI or PID. Null if none can hold the plant."
    )


class RunDesign(_Explained):
    """The design that started a run. The reasons are those of `run_id`, not of the baseline."""

    id: str
    is_baseline: bool
