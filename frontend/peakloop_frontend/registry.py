"""Pages and callbacks declare themselves here, and each Dash app takes a copy.

Dash's own `callback` hands its list to the first app that serves a request, which leaves any
later app in the same process with none.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, Output
from dash.development.base_component import Component
from werkzeug.exceptions import HTTPException
from werkzeug.routing import Map, Rule

from peakloop_backend.services.errors import NotFound

Query = Mapping[str, str]
Function = TypeVar("Function", bound=Callable[..., Any])

ADDRESSES = Map(merge_slashes=False)
_declarations: list[Callable[[Dash], object]] = []


def page(pattern: str) -> Callable[[Function], Function]:
    """Serve `layout(query, **parts)` at an address such as `/runs/<run_id>`."""

    def declare(layout: Function) -> Function:
        ADDRESSES.add(Rule(pattern, endpoint=layout))
        return layout

    return declare


def callback(*dependencies: Any, **options: Any) -> Callable[[Function], Function]:
    """Takes the arguments of `dash.callback`."""

    def declare(function: Function) -> Function:
        _declarations.append(lambda app: app.callback(*dependencies, **options)(function))
        return function

    return declare


def clientside_callback(function: str, *dependencies: Any, **options: Any) -> None:
    """Run `window.dash_clientside.<namespace>.<name>`, given as `"namespace.name"`."""
    target = ClientsideFunction(*function.split("."))
    has_output = any(isinstance(each, Output) for each in dependencies)
    if not has_output and not options.get("prevent_initial_call"):
        # When a page arrives, Dash starts only the callbacks that have an output in it.
        unused = Output(dependencies[0].component_id, f"data-{target.function_name.lower()}")
        dependencies = (unused, *dependencies)
    _declarations.append(lambda app: app.clientside_callback(target, *dependencies, **options))


def attach_callbacks(app: Dash) -> None:
    for declaration in _declarations:
        declaration(app)


def build_page(path: str, query: Query) -> Component:
    try:
        layout, parts = ADDRESSES.bind("").match(path.rstrip("/") or "/")
    except HTTPException:
        raise NotFound("There is no page at this address. Check the link for a typo.") from None
    return layout(query, **parts)
