"""The team's accounts. They are deactivated rather than deleted, so history keeps its names."""

from sqlmodel import Session

from peakloop_backend.services.access import Actor, Role, require_admin, require_team
from peakloop_backend.services.errors import Conflict, Forbidden, Invalid, NotFound
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.people import NewUser, User, UserEdit
from peakloop_backend.services.passwords import hash_password
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import credentials, links, queues, tickets, users
from peakloop_backend.store.tables.people import UserRow


def own_account(bench: Workbench, actor: Actor) -> User:
    user_id = own_id(actor)
    with bench.database.read() as session:
        return User.model_validate(users.get(session, user_id))


def list_users(bench: Workbench, actor: Actor, paging: Paging) -> Page[User]:
    require_team(actor)
    with bench.database.read() as session:
        rows, total = users.page(session, paging.limit, paging.offset)
        return Page(items=[User.model_validate(row) for row in rows], total=total)


def edit_user(bench: Workbench, actor: Actor, user_id: str, edit: UserEdit) -> User:
    """Anyone may rename themselves. The rest is for admins, and one admin always remains."""
    changes = edit.model_dump(exclude_none=True) | edit.model_dump(
        include={"quota_gb"} & edit.model_fields_set
    )
    require_team(actor)
    if user_id != actor.user_id or changes.keys() - {"name"}:
        require_admin(actor)
    with bench.database.write() as session:
        users.lock(session)
        user = users.find(session, user_id)
        if user is None:
            raise NotFound("No such user.")
        if user.role == "admin" and (edit.active is False or edit.role not in (None, "admin")):
            if not users.other_admin_exists(session, user_id):
                raise Conflict("This is the last admin. Make someone else an admin first.")
            # Or a former admin could come back in through an invitation kept for the purpose.
            tickets.withdraw_issued_by(session, user_id)
        if edit.active is False:
            credentials.end_all(session, user_id)
            links.remove_made_by(session, user_id)
        user.sqlmodel_update(changes)
    if edit.active is False:  # after the commit, from which on they can add no more
        queues.stop_work_of(bench.database, user_id)
    return User.model_validate(user)


def create_user(bench: Workbench, actor: Actor, new: NewUser, role: Role | None = None) -> User:
    """For the command line. With no role given, the first is an admin and the rest members."""
    _require_local(actor)
    password_hash = hash_password(new.password)
    with bench.database.write() as session:
        users.lock(session)
        role = role or ("member" if users.any_exist(session) else "admin")
        return User.model_validate(add_account(session, new, password_hash, role))


def set_password(bench: Workbench, actor: Actor, username: str, password: str) -> None:
    """For the command line: the way back in when the only admin forgets their password."""
    _require_local(actor)
    new = NewUser.checked(username=username, name=username, password=password)
    password_hash = hash_password(new.password)
    with bench.database.write() as session:
        users.lock(session)
        user = users.find_by_username(session, new.username)
        if user is None or not user.active:
            raise NotFound(f"No active user is called {username!r}. See `peakloop user list`.")
        user.password_hash = password_hash
        credentials.end_all(session, user.id)


def add_account(session: Session, new: NewUser, password_hash: str, role: str) -> UserRow:
    """The first account takes over all that was made without accounts. Needs `users.lock`."""
    first = not users.any_exist(session)
    if first and role != "admin":
        raise Invalid.at("role", "The first account must be an admin.")
    if users.find_by_username(session, new.username):
        raise Invalid.at("username", "Someone has this username already. Choose another.")
    user = UserRow(username=new.username, name=new.name, password_hash=password_hash, role=role)
    users.add(session, user)
    if first:
        users.adopt_history(session, user.id)
        tickets.withdraw_setup(session)
    return user


def _require_local(actor: Actor) -> None:
    if actor.kind != "local":
        raise Forbidden("This works only from the command line on the server.")
