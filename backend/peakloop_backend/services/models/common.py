"""Building blocks of the public models."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    StringConstraints,
    ValidationError,
    model_validator,
)

from peakloop.scenario import Scenario
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.problems import problems_from, unknown_fields

Item = TypeVar("Item")

MAX_PAGE_SIZE = 500
MAX_INTEGER = 2**31 - 1
"""The largest integer that a column holds on every database."""

UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
UNSTORABLE_MESSAGE = "The text holds a NUL or half of a surrogate pair. Remove that character."


def _storable(text: str) -> str:
    if UNSTORABLE.search(text):
        raise ValueError(UNSTORABLE_MESSAGE)
    return text


def _one_line(text: str) -> str:
    return " ".join(text.split())


Storable = AfterValidator(_storable)
"""Annotates text that is bound for the database."""

Id = Annotated[str, StringConstraints(min_length=1, max_length=64), Storable]
Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    Storable,
    AfterValidator(_one_line),
]
Search = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200), Storable]
RevisionInput = Annotated[int, Field(strict=True, ge=1, le=MAX_INTEGER)]
Document = dict[str, Any]
"""A scenario as plain data."""


def _in_utc(moment: datetime) -> datetime:
    if not 1 < moment.year < 9999:
        raise ValueError("Give a year from 2 to 9998")
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _ahead(moment: datetime) -> datetime:
    if moment <= datetime.now(UTC):
        raise ValueError("This time has passed. Give a later one, or none for no end")
    return moment


Moment = Annotated[datetime, AfterValidator(_in_utc)]
Expiry = Annotated[
    Annotated[Moment, AfterValidator(_ahead)] | None,
    Field(description="When it stops working; UTC unless it has a zone. By default, never."),
]


def _object(value: Any) -> Document:
    if not isinstance(value, dict):
        raise ValueError("Give the scenario as a JSON object")
    return value


DocumentInput = Annotated[Document, PlainValidator(_object, json_schema_input_type=Scenario)]
"""The same in a request. OpenAPI shows its fields, and a service checks them."""


class Input(BaseModel):
    """What a caller sends. A misspelt field is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(data, dict) and (unknown := [key for key in data if key not in known]):
            raise unknown_fields(unknown, known)
        return data

    @classmethod
    def checked(cls, /, **fields: Any) -> Self:
        """Builds the model from a user's values, raising ``Invalid`` if they are wrong."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise Invalid(problems_from(error.errors())) from None


class Paging(Input):
    limit: int = Field(50, ge=1, le=MAX_PAGE_SIZE, description="The most items to return.")
    offset: int = Field(0, ge=0, le=MAX_INTEGER, description="How many items to skip.")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int


class AdviceItem(BaseModel):
    """A warning with a remedy."""

    code: str
    field: str | None = Field(description="The scenario field to change.")
    message: str
    remedy: str
    fix: dict[str, Any] = Field(
        default={}, description="Values to try, by field. Empty if only the user can choose."
    )
    redesign: bool = Field(default=False, description="Whether the remedy is to design it again.")


class ProblemItem(BaseModel):
    path: str = Field(description="The field at fault, such as `plant.A[1][0]`. Empty for all.")
    message: str


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str
