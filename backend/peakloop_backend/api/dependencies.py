"""What routes ask FastAPI for."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Header, Query, Request, Response

from peakloop_backend.services.access import Actor
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import MAX_INTEGER, Paging
from peakloop_backend.services.workbench import Workbench


# These are async so that FastAPI does not spend a thread on them.
async def _bench(request: Request) -> Workbench:
    return request.app.state.bench


async def _caller(request: Request) -> Actor:
    return request.state.actor


async def _file_bytes(request: Request) -> bytes:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise Invalid.at("", "Send the file itself as the body, as curl --data-binary @FILE does.")
    return await request.body()


async def _locator(request: Request, response: Response) -> Callable[[str], None]:
    root = request.scope.get("root_path", "")
    return lambda path: response.headers.update({"Location": root + path})


Bench = Annotated[Workbench, Depends(_bench)]
Caller = Annotated[Actor, Depends(_caller)]
FileBytes = Annotated[bytes, Depends(_file_bytes)]
"""The body, whatever its Content-Type."""
Locate = Annotated[Callable[[str], None], Depends(_locator)]
"""Names the route of what was just made, in the ``Location`` header."""
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Repeating a request with the same key returns what the first one made.",
    ),
]
Paged = Annotated[Paging, Query()]
Names = Annotated[
    str, Query(description="Channels (`y1`) or whole signals (`theta`), with commas between.")
]
RevisionNumber = Annotated[
    int | None, Query(ge=1, le=MAX_INTEGER, description="The latest by default.")
]


def split_list(text: str) -> list[str]:
    """The distinct items of a comma-separated query parameter, in order."""
    return list(dict.fromkeys(filter(None, (item.strip() for item in text.split(",")))))
