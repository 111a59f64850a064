"""Comments, and read-only links for outsiders."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field, StringConstraints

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
    runs: list[Id] = Field(
        min_length=1, max_length=MAX_LINKED_RUNS, description="One run, or those of a comparison."
    )
    label: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200), Storable] = (
        Field("", description="Whom it is for, to tell links apart. Only the team sees it.")
    )
    view: Annotated[str, StringConstraints(max_length=4000), Storable] = Field(
        "", description="The page's query string, so that the link opens the same view."
    )
    expires_at: Expiry = None


class LinkQuery(Paging):
    run_id: Id | None = Field(None, description="Only the links that show this run.")


class Link(BaseModel):
    id: str
    label: str
    runs: list[str]
    run_names: list[str]
    creator_id: str
    creator_name: str
    created_at: datetime
    expires_at: datetime | None
    revocable: bool = Field(description="Whether the caller may revoke it.")


class NewLink(Link, Issued):
    pass
