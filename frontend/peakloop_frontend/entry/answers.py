"""What the entry pages answer: a form, a message, or a redirect that sets a cookie."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import flask
from flask.typing import ResponseReturnValue

from peakloop_backend.services.cookies import session_cookie
from peakloop_backend.services.errors import Invalid, ServiceError, Throttled
from peakloop_frontend.context import bench, url
from peakloop_frontend.theme import FONT


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    autocomplete: str
    hint: str = ""
    fixed: bool = False

    @property
    def is_secret(self) -> bool:
        return self.autocomplete.endswith("password")


@dataclass(frozen=True)
class Form:
    title: str
    button: str
    fields: tuple[Field, ...]


def show_form(
    form: Form, intro: str, values: Mapping[str, str], error: ServiceError | None = None
) -> ResponseReturnValue:
    """The form again after a refusal, with all that was typed but the passwords."""
    problems = error.problems if isinstance(error, Invalid) else []
    faults = {problem.path: problem.message for problem in problems}
    at_fields = any(field.name in faults for field in form.fields)
    wanting = [f for f in form.fields if f.name in faults or f.is_secret or not values.get(f.name)]
    page = _render(
        title=form.title,
        intro=intro,
        form=form,
        values=values,
        faults=faults,
        alert=None if at_fields else error,
        focus=next((field for field in wanting if field.name in faults), wanting[0]).name,
    )
    if isinstance(error, Throttled):
        return page, 429, {"Retry-After": str(error.retry_after)}
    return page, 422 if error else 200


def show_message(title: str, message: str, status: int) -> ResponseReturnValue:
    return _render(title=title, intro=message), status


def redirect(path: str, *cookies: str) -> ResponseReturnValue:
    response = flask.redirect(url(path), 303)
    for cookie in cookies:
        response.headers.add("Set-Cookie", cookie)
    return response


def let_in(token: str, path: str = "/") -> ResponseReturnValue:
    return redirect(path, session_cookie(bench().settings, flask.request.scheme, token))


def own_page(target: str) -> str:
    """`target` if it is a path on this server, or else the home page."""
    # Browsers drop blanks and read a backslash as a slash, so "/\\host" would leave the server.
    return target if re.fullmatch(r"/(?!/)[!-\[\]-~]*", target) else "/"


def _render(**context: object) -> str:
    return flask.render_template("entry.html", url=url, font=FONT, **context)
