"""One set of rules for every route's query string."""

from collections import Counter
from typing import get_origin
from urllib.parse import parse_qsl, urlencode

from fastapi import Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Cookie, Header, Path
from fastapi.routing import APIRoute

from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import UNSTORABLE, UNSTORABLE_MESSAGE
from peakloop_backend.services.models.problems import unknown_name


def without_blanks(query: bytes) -> bytes:
    """An empty value, as in ``start=&stop=``, is the same as leaving the parameter out."""
    pairs = parse_qsl(query.decode(errors="replace"))
    for name, value in pairs:
        if UNSTORABLE.search(name + value):
            raise Invalid.at(name[:80], UNSTORABLE_MESSAGE)
    return urlencode(pairs).encode()


async def check_parameters(request: Request) -> None:
    """Refuses the misspelt and repeated parameters that FastAPI would ignore."""
    if not request.query_params:
        return
    repeatable = _parameters(request.scope["route"])
    for name, count in Counter(name for name, _ in request.query_params.multi_items()).items():
        if not repeatable:
            raise Invalid.at(name[:80], "This route takes no parameters. Remove it.")
        if name not in repeatable:
            raise Invalid.at(name[:80], unknown_name("parameter", name, list(repeatable)))
        if count > 1 and not repeatable[name]:
            raise Invalid.at(name, "Give this parameter once. Put commas between a list's items.")


def _parameters(route: APIRoute) -> dict[str, bool]:
    """The route's query parameters, and whether each may be repeated."""
    return {
        field.alias: get_origin(field.field_info.annotation) is list
        for field in get_flat_params(route.dependant)
        if not isinstance(field.field_info, Path | Header | Cookie)
    }
