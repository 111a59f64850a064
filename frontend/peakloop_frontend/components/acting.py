"""Small parts for lists and forms whose buttons change something on the server."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dash_mantine_components as dmc
from dash import ctx, set_props
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from peakloop_backend.services.errors import Invalid


def table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Component:
    """A short list. A column headed "Actions" is set to the right, with its heading hidden."""
    head = [
        dmc.TableTh(dmc.VisuallyHidden(text) if text == "Actions" else text) for text in headings
    ]
    kinds = ["row-actions" if text == "Actions" else "" for text in headings]
    body = [
        dmc.TableTr(
            [dmc.TableTd(cell, className=kind) for cell, kind in zip(row, kinds, strict=True)]
        )
        for row in rows
    ]
    return dmc.Table([dmc.TableThead(dmc.TableTr(head)), dmc.TableTbody(body)], className="listing")


def text_field(id: str, label: str, value: str = "") -> Component:
    # Without `debounce` the value follows on a timer, and a quick Enter overtakes it.
    return dmc.TextInput(id=id, label=label, value=value, debounce=True, w=260)


def pressed() -> str:
    """The item named in the id of the row button that was pressed, such as `{"delete": item}`."""
    # Dash also calls back when such buttons merely appear.
    if len(ctx.triggered) != 1 or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    (item,) = ctx.triggered_id.values()
    return str(item)


def require_same_passwords(password: str, again: str) -> None:
    if again != password:
        raise Invalid.at("password", "The two passwords differ. Type both again.")


@contextmanager
def errors_beside(form: str, *fields: str) -> Iterator[None]:
    """Shows what is invalid beside the inputs `<form>-<field>`, and keeps what was typed."""
    messages: dict[str, str | None] = dict.fromkeys(fields)
    try:
        yield
    except Invalid as error:
        if any(problem.path not in fields for problem in error.problems):
            raise
        messages |= {problem.path: problem.message for problem in error.problems}
    for field, message in messages.items():
        set_props(f"{form}-{field}", {"error": message})
