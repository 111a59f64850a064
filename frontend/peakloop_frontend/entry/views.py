"""The entry pages' addresses. The gate has already refused forms sent by another site."""

from dataclasses import replace

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from peakloop_backend.services import cookies, joining, links, logins
from peakloop_backend.services.access import can_team
from peakloop_backend.services.errors import Invalid, NotFound, ServiceError
from peakloop_backend.services.models.people import (
    MIN_PASSWORD_LENGTH,
    Joining,
    Login,
    PasswordReset,
)
from peakloop_backend.services.outages import StorageError
from peakloop_frontend.components.acting import require_same_passwords
from peakloop_frontend.context import actor, bench
from peakloop_frontend.entry.answers import (
    Field,
    Form,
    let_in,
    own_page,
    redirect,
    show_form,
    show_message,
)

blueprint = Blueprint("entry", __name__, template_folder="templates")

_USERNAME = Field("username", "Username", "username")
_NEW_PASSWORD = (
    Field("password", "Password", "new-password", f"At least {MIN_PASSWORD_LENGTH} characters."),
    Field("again", "Password again", "new-password"),
)
_NEW_ACCOUNT = (
    Field("name", "Your name", "name", "The team sees it beside your runs and comments."),
    Field("username", "Username", "username", "For logging in. An email address will do."),
    *_NEW_PASSWORD,
)
LOGIN = Form("Log in", "Log in", (_USERNAME, Field("password", "Password", "current-password")))
# The username is there for password managers, which file the new password under it.
RESET = Form(
    "Choose a new password", "Save and log in", (replace(_USERNAME, fixed=True), *_NEW_PASSWORD)
)
JOINING = {
    "setup": Form("Create the first admin", "Create account", _NEW_ACCOUNT),
    "invitation": Form("Join the team", "Create account", _NEW_ACCOUNT),
}
_OFFERS = {
    "admin": "You are invited as an admin, who can run, change and manage everything.",
    "member": "You are invited as a member, who can see the team's work and add to it.",
    "viewer": "You are invited as a viewer, who can see the team's work and comment on it.",
}


@blueprint.route("/login", methods=["GET", "POST"])
def log_in() -> ResponseReturnValue:
    target = own_page(request.args.get("next", "/"))
    if request.method == "POST":
        try:
            login = Login.checked(**_typed("username", "password"))
            _, token = logins.log_in(bench(), login, request.remote_addr or "")
        except ServiceError as error:
            return show_form(LOGIN, "", request.form, error)
        return let_in(token, target)
    if can_team(actor()):
        return redirect(target)
    if joining.needs_setup(bench()):
        message = (
            "Open the setup address that the server printed when it started. "
            "Or run “peakloop user add” on the server, and reload this page."
        )
        return show_message("No one has an account yet", message, 200)
    link_died = cookies.LINKS_COOKIE in request.cookies and actor().kind == "stranger"
    intro = "The link that you opened no longer works. Ask for a new one, or log in."
    return show_form(LOGIN, intro if link_died and target != "/" else "", {})


@blueprint.post("/logout")
def log_out() -> ResponseReturnValue:
    """Also forgets the links opened in this browser, which may be someone else's next."""
    settings, scheme = bench().settings, request.scheme
    logins.log_out(bench(), request.cookies.get(cookies.SESSION_COOKIE, ""))
    no_login = cookies.session_cookie(settings, scheme, None)
    return redirect("/login", no_login, cookies.links_cookie(settings, scheme, []))


@blueprint.route("/<any(setup, invitation):purpose>/<token>", methods=["GET", "POST"])
def join(purpose: joining.Purpose, token: str) -> ResponseReturnValue:
    ticket = joining.read_ticket(bench(), token, purpose)
    form = JOINING[purpose]
    first = "This account invites the others, and keeps the runs and scenarios made so far."
    intro = first if purpose == "setup" else _OFFERS[ticket.role]
    if request.method != "POST":
        return show_form(form, intro, {"name": ticket.name})
    try:
        new = Joining.checked(token=token, **_typed("name", "username", "password"))
        require_same_passwords(**_typed("password", "again"))
        _, session = joining.join(bench(), new)
    except ServiceError as error:
        return show_form(form, intro, request.form, error)
    return let_in(session, "/team" if purpose == "setup" else "/")


@blueprint.route("/reset/<token>", methods=["GET", "POST"])
def reset(token: str) -> ResponseReturnValue:
    values = {"username": joining.read_ticket(bench(), token, "reset").name}
    if request.method != "POST":
        return show_form(RESET, "", values)
    try:
        chosen = PasswordReset.checked(token=token, **_typed("password"))
        require_same_passwords(**_typed("password", "again"))
        _, session = joining.finish_reset(bench(), chosen)
    except ServiceError as error:
        return show_form(RESET, "", values, error)
    return let_in(session)


@blueprint.get("/shared/<token>")
def open_link(token: str) -> ResponseReturnValue:
    """Moves the secret into a cookie, which the page's streams and downloads then carry."""
    target = links.link_target(bench(), token)
    held = cookies.link_tokens(request.cookies.get(cookies.LINKS_COOKIE, ""))
    tokens = list(dict.fromkeys([token, *held]))
    return redirect(target, cookies.links_cookie(bench().settings, request.scheme, tokens))


@blueprint.errorhandler(Invalid)
@blueprint.errorhandler(NotFound)
def _dead_address(error: ServiceError) -> ResponseReturnValue:
    message = error.problems[0].message if isinstance(error, Invalid) else str(error)
    return show_message("This address no longer works", message, 404)


@blueprint.errorhandler(StorageError)
def _storage_failed(error: StorageError) -> ResponseReturnValue:
    # The error's own text names the database's host, which is not for strangers.
    message = "Its database cannot be reached or written. Try again shortly, or tell an admin."
    return show_message("Peakloop is not available", message, 503)


def _typed(*names: str) -> dict[str, str]:
    return {name: request.form.get(name, "") for name in names}
