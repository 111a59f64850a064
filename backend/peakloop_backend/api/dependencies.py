"""What routes ask FastAPI for."""

from typing import Annotated

from fastapi import Depends, Query, Request

from peakloop_backend.services.access import Actor
from peakloop_backend.services.models.common import MAX_INTEGER, MAX_PAGE_SIZE
from peakloop_backend.services.workbench import Workbench


# Both are async so that FastAPI does not spend a thread on them.
async def _bench(request: Request) -> Workbench:
    return request.app.state.bench


async def _caller(request: Request) -> Actor:
    return request.state.actor


Bench = Annotated[Workbench, Depends(_bench)]
Caller = Annotated[Actor, Depends(_caller)]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE_SIZE, description="The most items to return.")]
Offset = Annotated[int, Query(ge=0, le=MAX_INTEGER, description="How many items to skip.")]


def split_list(text: str) -> list[str]:
    """The distinct items of a comma-separated query parameter, in order."""
    return list(dict.fromkeys(filter(None, (item.strip() for item in text.split(",")))))
