"""Personal API tokens."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.services import tokens
from peakloop_backend.services.models.common import Id, Page
from peakloop_backend.services.models.people import NewToken, Token, TokenQuery, TokenRequest

router = APIRouter(tags=["Accounts"], responses=errors(409))

TOKEN = {
    "id": "7be04a1d93c6f582",
    "user_id": "5d1c7e0b9a3f2468",
    "user_name": "Plant operator",
    "name": "Nightly sweep",
    "created_at": "2026-01-15T09:30:00Z",
    "used_at": None,
    "expires_at": None,
}
TokenBody = Annotated[TokenRequest, Body(examples=[{"name": TOKEN["name"]}])]


@router.post("/tokens", status_code=201, responses=example({**TOKEN, "token": "TOKEN"}, 201))
def create_token(bench: Bench, actor: Caller, request: TokenBody) -> NewToken:
    """Makes a token that acts as the caller. It is shown only in this answer."""
    return tokens.create_token(bench, actor, request)


@router.get("/tokens", responses=example({"items": [TOKEN], "total": 1}))
def list_tokens(bench: Bench, actor: Caller, query: Annotated[TokenQuery, Query()]) -> Page[Token]:
    """The caller's own tokens or, for an admin, everyone's, without their secrets."""
    return tokens.list_tokens(bench, actor, query, everyone=query.everyone)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(bench: Bench, actor: Caller, token_id: Id) -> None:
    """Stops a token from working, and ends its open streams. An admin may revoke anyone's."""
    tokens.revoke_token(bench, actor, token_id)
