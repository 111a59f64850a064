"""The team: its accounts and invitations."""

from typing import Annotated

from fastapi import APIRouter, Body

from peakloop_backend.api.dependencies import Bench, Caller, Paged
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.services import joining, users
from peakloop_backend.services.models.common import Id, Page
from peakloop_backend.services.models.people import (
    Invitation,
    InvitationRequest,
    Issued,
    NewInvitation,
    User,
    UserEdit,
)

router = APIRouter(tags=["Team"])

USER = {
    "id": "5d1c7e0b9a3f2468",
    "username": "operator",
    "name": "Plant operator",
    "role": "member",
    "active": True,
    "quota_gb": None,
    "created_at": "2026-01-15T09:30:00Z",
}
INVITATION = {
    "id": "c2a94f6e01b7d835",
    "name": "Plant operator",
    "role": "member",
    "expires_at": "2026-01-22T09:00:00Z",
}
EditBody = Annotated[UserEdit, Body(examples=[{"role": "viewer"}])]
InvitationBody = Annotated[
    InvitationRequest, Body(examples=[{"name": USER["name"], "role": "member"}])
]


@router.get("/users", responses=example({"items": [USER], "total": 1}))
def list_users(bench: Bench, actor: Caller, paging: Paged) -> Page[User]:
    """Everyone with an account, the deactivated last."""
    return users.list_users(bench, actor, paging)


@router.patch("/users/{user_id}", responses=example(USER) | errors(409))
def edit_user(bench: Bench, actor: Caller, user_id: Id, edit: EditBody) -> User:
    """For admins, though anyone may rename themselves.

    Deactivation ends the user's logins, tokens and links, and cancels their work.
    """
    return users.edit_user(bench, actor, user_id, edit)


@router.post(
    "/users/{user_id}/reset",
    responses=example({"token": "TOKEN", "path": "/reset/TOKEN"}) | errors(409),
)
def begin_reset(bench: Bench, actor: Caller, user_id: Id) -> Issued:
    """Ends a user's password, sessions and tokens. Pass the address on; it works for a day."""
    return joining.begin_reset(bench, actor, user_id)


@router.post(
    "/invitations",
    status_code=201,
    responses=example({**INVITATION, "token": "TOKEN", "path": "/invitation/TOKEN"}, 201)
    | errors(409),
)
def invite(bench: Bench, actor: Caller, request: InvitationBody) -> NewInvitation:
    """Makes an address at which one person can join within a week. Peakloop sends no mail."""
    return joining.invite(bench, actor, request)


@router.get("/invitations", responses=example({"items": [INVITATION], "total": 1}))
def list_invitations(bench: Bench, actor: Caller, paging: Paged) -> Page[Invitation]:
    """Those that can still be used."""
    return joining.list_invitations(bench, actor, paging)


@router.delete("/invitations/{invitation_id}", status_code=204)
def withdraw_invitation(bench: Bench, actor: Caller, invitation_id: Id) -> None:
    """Stops an invitation's address from working."""
    joining.withdraw_invitation(bench, actor, invitation_id)
