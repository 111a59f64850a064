"""Logging in and out, joining, and the caller's own account."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.api.routes.users import USER
from peakloop_backend.services import joining, logins, users
from peakloop_backend.services.cookies import SESSION_COOKIE, session_cookie
from peakloop_backend.services.models.people import (
    Joining,
    Login,
    PasswordChange,
    PasswordReset,
    User,
)

router = APIRouter(tags=["Accounts"])

LOGIN = {"username": USER["username"], "password": "YOUR PASSWORD"}
NEW = {"password": "YOUR NEW PASSWORD"}
LoginBody = Annotated[Login, Body(examples=[LOGIN])]
JoiningBody = Annotated[Joining, Body(examples=[{**LOGIN, "name": USER["name"], "token": "TOKEN"}])]
ResetBody = Annotated[PasswordReset, Body(examples=[{**NEW, "token": "TOKEN"}])]
ChangeBody = Annotated[
    PasswordChange, Body(examples=[{**NEW, "current_password": LOGIN["password"]}])
]


@router.post("/session", responses=example(USER) | errors(429))
def log_in(bench: Bench, login: LoginBody, request: Request, response: Response) -> User:
    """Sets the login cookie. A change made with it must carry this server's `Origin` header."""
    user, token = logins.log_in(bench, login, _address(request))
    _set_cookie(request, response, token)
    return user


@router.delete("/session", status_code=204)
def log_out(bench: Bench, request: Request, response: Response) -> None:
    """Ends the session of the login cookie."""
    logins.log_out(bench, request.cookies.get(SESSION_COOKIE, ""))
    _set_cookie(request, response, None)


@router.post("/users", status_code=201, responses=example(USER, 201))
def join(bench: Bench, new: JoiningBody, request: Request, response: Response) -> User:
    """Makes an account from an invitation or the setup token, and logs it in."""
    user, token = joining.join(bench, new)
    _set_cookie(request, response, token)
    return user


@router.post("/password-resets", responses=example(USER))
def finish_reset(bench: Bench, reset: ResetBody, request: Request, response: Response) -> User:
    """Sets a new password with the token from an admin's reset, and logs in."""
    user, token = joining.finish_reset(bench, reset)
    _set_cookie(request, response, token)
    return user


@router.get("/account", responses=example(USER) | errors(409))
def read_account(bench: Bench, actor: Caller) -> User:
    """The caller's own account. Answers 409 on a server without accounts."""
    return users.own_account(bench, actor)


@router.put("/account/password", status_code=204, responses=errors(409, 429))
def change_password(
    bench: Bench, actor: Caller, change: ChangeBody, request: Request, response: Response
) -> None:
    """Logs out the caller's other browsers. API tokens keep working."""
    _set_cookie(request, response, logins.change_password(bench, actor, change, _address(request)))


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


def _set_cookie(request: Request, response: Response, token: str | None) -> None:
    settings = request.app.state.bench.settings
    response.headers.append("Set-Cookie", session_cookie(settings, request.url.scheme, token))
