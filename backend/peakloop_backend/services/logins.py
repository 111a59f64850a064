"""Logging in and out, and changing one's password."""

from peakloop_backend.services.access import Actor
from peakloop_backend.services.cookies import SESSION_LIFE
from peakloop_backend.services.errors import Invalid, Unauthenticated
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.models.people import Login, PasswordChange, User, folded
from peakloop_backend.services.passwords import digest, hash_password, new_token, password_matches
from peakloop_backend.services.throttle import count_try, forgive_try
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import credentials, users
from peakloop_backend.store.tables.people import UserRow

_WRONG = "The username or password is wrong. An admin can reset a forgotten password."


def log_in(bench: Workbench, login: Login, address: str) -> tuple[User, str]:
    """The user, and the token for their cookie. `address` is the caller's network address."""
    username = folded(login.username)
    count_try(bench, username, address)
    with bench.database.read() as session:
        user = users.find_by_username(session, username)
    matches = password_matches(user.password_hash if user else None, login.password)
    if user is None or not user.active or not matches:
        raise Unauthenticated(_WRONG)
    forgive_try(bench, username, address)
    return User.model_validate(user), start_session(bench, user)


def start_session(bench: Workbench, user: UserRow) -> str:
    token = new_token()
    with bench.database.write() as session:
        # Checking a password takes a while, and a reset or deactivation meanwhile must win.
        users.lock(session)
        present = users.find(session, user.id)
        if not present or not present.active or present.password_hash != user.password_hash:
            raise Unauthenticated(_WRONG)
        credentials.add_login(session, user.id, digest(token), SESSION_LIFE)
    return token


def log_out(bench: Workbench, token: str) -> None:
    with bench.database.write() as session:
        credentials.end_login(session, digest(token))


def change_password(bench: Workbench, actor: Actor, change: PasswordChange, address: str) -> str:
    """Ends all of the caller's sessions, and returns the token of a fresh one."""
    user_id = own_id(actor)
    with bench.database.read() as session:
        user = users.get(session, user_id)
    count_try(bench, user.username, address)
    wrong = Invalid.at("current_password", "That is not your current password. Type it again.")
    if not password_matches(user.password_hash, change.current_password):
        raise wrong
    forgive_try(bench, user.username, address)
    checked_hash, new_hash = user.password_hash, hash_password(change.password)
    with bench.database.write() as session:
        users.lock(session)
        user = users.get(session, user_id)
        if user.password_hash != checked_hash:
            raise wrong
        user.password_hash = new_hash
        credentials.end_logins(session, user_id)
    return start_session(bench, user)
