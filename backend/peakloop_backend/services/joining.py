"""One-time addresses: the first admin's, invitations, and password resets."""

from datetime import timedelta
from typing import Literal

from sqlmodel import Session

from peakloop_backend.services.access import Actor, require_admin
from peakloop_backend.services.errors import Conflict, Invalid, NotFound
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.logins import start_session
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.people import (
    Invitation,
    InvitationRequest,
    Issued,
    Joining,
    NewInvitation,
    PasswordReset,
    User,
)
from peakloop_backend.services.passwords import digest, hash_password, new_token
from peakloop_backend.services.users import add_account
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import credentials, tickets, users
from peakloop_backend.store.tables.people import TicketRow

Purpose = Literal["setup", "invitation", "reset"]

LIFE: dict[Purpose, timedelta] = {
    "setup": timedelta(days=1),
    "invitation": timedelta(days=7),
    "reset": timedelta(days=1),
}


def setup_path(bench: Workbench) -> str | None:
    """A fresh address for making the first admin, or None if there is no need for one."""
    if not bench.settings.accounts_required:
        return None
    with bench.database.write() as session:
        users.lock(session)
        if users.any_exist(session):
            return None
        return _issue(session, "setup", role="admin")[1].path


def needs_setup(bench: Workbench) -> bool:
    with bench.database.read() as session:
        return not users.any_exist(session)


def invite(bench: Workbench, actor: Actor, request: InvitationRequest) -> NewInvitation:
    require_admin(actor)
    with bench.database.write() as session:
        row, issued = _issue(session, "invitation", issuer_id=own_id(actor), **request.model_dump())
        return NewInvitation(**Invitation.model_validate(row).model_dump(), **issued.model_dump())


def list_invitations(bench: Workbench, actor: Actor, paging: Paging) -> Page[Invitation]:
    require_admin(actor)
    with bench.database.read() as session:
        rows, total = tickets.open_invitations(session, paging.limit, paging.offset)
        return Page(items=[Invitation.model_validate(row) for row in rows], total=total)


def withdraw_invitation(bench: Workbench, actor: Actor, invitation_id: str) -> None:
    require_admin(actor)
    with bench.database.write() as session:
        if not tickets.withdraw_invitation(session, invitation_id):
            raise NotFound("No such invitation. It may have been used or withdrawn.")


def read_ticket(bench: Workbench, token: str, *purposes: Purpose) -> Invitation:
    """What a one-time address offers, without using it. For a reset, `name` is the username."""
    with bench.database.read() as session:
        return Invitation.model_validate(_ticket(session, token, *purposes))


def join(bench: Workbench, joining: Joining) -> tuple[User, str]:
    """Makes the account that an invitation or the setup address offers, and logs it in."""
    # Strangers must not get to spend our time on hashing.
    read_ticket(bench, joining.token, "setup", "invitation")
    password_hash = hash_password(joining.password)
    with bench.database.write() as session:
        users.lock(session)
        ticket = _ticket(session, joining.token, "setup", "invitation")
        tickets.use(session, ticket)
        user = add_account(session, joining, password_hash, ticket.role)
    return User.model_validate(user), start_session(bench, user)


def begin_reset(bench: Workbench, actor: Actor, user_id: str) -> Issued:
    """Ends a user's password, sessions and tokens. They choose a new password at the address."""
    require_admin(actor)
    if user_id == actor.user_id:
        raise Conflict("Change your own password on your account page instead.")
    with bench.database.write() as session:
        users.lock(session)
        user = users.find(session, user_id)
        if user is None:
            raise NotFound("No such user.")
        if not user.active:
            raise Conflict("This account is deactivated. Reactivate it first.")
        if user.role == "admin" and not users.other_admin_exists(session, user_id):
            raise Conflict("This is the last admin. Use `peakloop user password` on the server.")
        user.password_hash = None
        credentials.end_all(session, user_id)
        tickets.withdraw_issued_by(session, user_id)
        fields = {"user_id": user_id, "name": user.username, "role": user.role}
        return _issue(session, "reset", issuer_id=actor.user_id, **fields)[1]


def finish_reset(bench: Workbench, reset: PasswordReset) -> tuple[User, str]:
    read_ticket(bench, reset.token, "reset")
    password_hash = hash_password(reset.password)
    with bench.database.write() as session:
        users.lock(session)
        ticket = _ticket(session, reset.token, "reset")
        tickets.use(session, ticket)
        user = users.get(session, str(ticket.user_id))
        user.password_hash = password_hash
    return User.model_validate(user), start_session(bench, user)


def _issue(session: Session, purpose: Purpose, **fields: str | None) -> tuple[TicketRow, Issued]:
    token = new_token()
    row = tickets.add(session, purpose, digest(token), LIFE[purpose], **fields)
    return row, Issued(token=token, path=f"/{purpose}/{token}")


def _ticket(session: Session, token: str, *purposes: Purpose) -> TicketRow:
    row = tickets.find(session, digest(token))
    if row is None or row.purpose not in purposes:
        message = "This address was used, withdrawn or has expired. Ask an admin for a new one."
        raise Invalid.at("token", message)
    return row
