"""Personal API tokens. A token acts as its owner, with whatever role they have at the time."""

from peakloop_backend.services.access import Actor, can_admin, require_admin
from peakloop_backend.services.errors import Forbidden, NotFound
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.people import NewToken, Token, TokenRequest
from peakloop_backend.services.passwords import digest, new_token
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import credentials


def create_token(bench: Workbench, actor: Actor, request: TokenRequest) -> NewToken:
    # The prefix lets people and secret scanners recognize a leaked one.
    user_id, token = own_id(actor), new_token("peakloop_")
    with bench.database.write() as session:
        row = credentials.add_token(
            session, user_id, request.name, digest(token), request.expires_at
        )
        return NewToken(**row.model_dump(), user_name=actor.name, token=token)


def list_tokens(
    bench: Workbench, actor: Actor, paging: Paging, *, everyone: bool = False
) -> Page[Token]:
    """Those that have expired are listed until they are revoked."""
    user_id = own_id(actor)
    if everyone:
        require_admin(actor)
    with bench.database.read() as session:
        rows, total = credentials.tokens_of(
            session, None if everyone else user_id, paging.limit, paging.offset
        )
    items = [Token(**row.model_dump(), user_name=name) for row, name in rows]
    return Page(items=items, total=total)


def revoke_token(bench: Workbench, actor: Actor, token_id: str) -> None:
    user_id = own_id(actor)
    with bench.database.write() as session:
        row = credentials.find_token(session, token_id)
        if row is None:
            raise NotFound("No such token. It may have been revoked.")
        if row.user_id != user_id and not can_admin(actor):
            raise Forbidden("Only its owner or an admin can revoke a token.")
        credentials.remove_token(session, row)
