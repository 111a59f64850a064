"""Comments, and read-only links for outsiders."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, Field, StringConstraints, model_validator

from peakloop_backend.services.models.common import Expiry, Id, Input, Paging, Storable
from peakloop_backend.services.models.people import Issued

MAX_COMMENT_LENGTH = 5000
MAX_LINKED_RUNS = 8


class CommentRequest(Input):
    text: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_COMMENT_LENGTH),
        Storable,
    ]


class Comment(BaseModel):
    id: str
    run_id: str
    author_id: str | None
    author_name: str | None = Field(description="Null if it was written without accounts.")
    text: str
    created_at: datetime


class LinkRequest(Input):
    """Give one of `runs` and `study_id`."""

    runs: list[Id] = Field(
        [], max_length=MAX_LINKED_RUNS, description="One run, or those of a comparison."
    )
    study_id: Id | None = None
    label: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200), Storable] = (
        Field("", description="Whom it is for, to tell links apart. Only the team sees it.")
    )
    view: Annotated[str, StringConstraints(max_length=4000), Storable] = Field(
        "", description="The page's query string, so that the link opens the same view."
    )
    expires_at: Expiry = None

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if bool(self.runs) == bool(self.study_id):
            raise ValueError("Give either runs or study_id")
        return self


class LinkQuery(Paging):
    run_id: Id | None = Field(None, description="Only the links that show this run.")
    study_id: Id | None = Field(None, description="Likewise for a study.")


class Link(BaseModel):
    id: str
    label: str
    runs: list[str]
    run_names: list[str]
    study_id: str | None = None
    study_name: str | None = None
    creator_id: str
    creator_name: str
    created_at: datetime
    expires_at: datetime | None
    revocable: bool = Field(description="Whether the caller may revoke it.")


class NewLink(Link, Issued):
    pass
