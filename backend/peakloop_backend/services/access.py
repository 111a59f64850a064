"""Who is asking, and what they may do. Every service starts with one of the `require_*` checks."""

from dataclasses import dataclass
from typing import Literal, get_args

from peakloop_backend.services.errors import Forbidden, Unauthenticated

Role = Literal["admin", "member", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Actor:
    """The caller of a service.

    `local` is whoever sits at a machine that serves without accounts, or runs a command on it.
    A `link` holder has no role, and sees only the runs and studies that their links name.
    """

    kind: Literal["local", "stranger", "link", "user"]
    name: str = ""
    user_id: str | None = None
    role: Role | None = None
    run_ids: frozenset[str] = frozenset()
    study_ids: frozenset[str] = frozenset()


LOCAL = Actor("local", role="admin")
STRANGER = Actor("stranger")


def can_team(actor: Actor) -> bool:
    return actor.role is not None


def can_run_view(actor: Actor, run_id: str) -> bool:
    return can_team(actor) or run_id in actor.run_ids


def can_member(actor: Actor) -> bool:
    return actor.role in ("admin", "member")


def can_owner(actor: Actor, owner_id: str | None) -> bool:
    return can_admin(actor) or (can_member(actor) and owner_id == actor.user_id)


def can_admin(actor: Actor) -> bool:
    return actor.role == "admin"


def require_team(actor: Actor) -> None:
    """Any role may read the team's runs, scenarios and studies."""
    if actor.kind == "link":
        raise Forbidden("Your link shows only what was shared with you. Log in to see more.")
    if not can_team(actor):
        raise Unauthenticated("Log in first, or send a personal API token as a bearer token.")


def require_run_view(actor: Actor, run_id: str) -> None:
    """The team may read any run, and a link holder those of the link."""
    if not can_run_view(actor, run_id):
        require_team(actor)


def require_study_view(actor: Actor, study_id: str) -> None:
    """Likewise for a study."""
    if study_id not in actor.study_ids:
        require_team(actor)


def require_member(actor: Actor) -> None:
    """Members and admins may create and run things."""
    require_team(actor)
    if not can_member(actor):
        raise Forbidden("Viewers can look and comment only. Ask an admin for the member role.")


def require_owner(actor: Actor, owner_id: str | None) -> None:
    """Only its owner or an admin may change or delete an item."""
    require_member(actor)
    if not can_owner(actor, owner_id):
        raise Forbidden("Only its owner or an admin can change this. Ask one of them.")


def require_admin(actor: Actor) -> None:
    require_team(actor)
    if not can_admin(actor):
        raise Forbidden("Only an admin can do this.")
