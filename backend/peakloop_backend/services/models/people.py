"""Accounts, invitations and API tokens."""

import re
import unicodedata
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from peakloop_backend.services.access import Role
from peakloop_backend.services.models.common import Expiry, Input, Name, Paging

MIN_PASSWORD_LENGTH = 10


def folded(username: str) -> str:
    """The one spelling of a username, whatever its case."""
    return unicodedata.normalize("NFKC", username).strip().lower()


def _username(text: str) -> str:
    if not re.fullmatch(r"[\w.@+-]{1,100}", folded(text)):
        raise ValueError("Use up to 100 letters, digits and . @ + - _ with no spaces.")
    return folded(text)


def _long_enough(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise ValueError(f"Use at least {MIN_PASSWORD_LENGTH} characters.")
    return password


Username = Annotated[str, AfterValidator(_username)]
Secret = Annotated[str, Field(max_length=1024, repr=False)]
NewPassword = Annotated[
    Secret,
    AfterValidator(_long_enough),
    Field(description=f"At least {MIN_PASSWORD_LENGTH} characters."),
]


class FromRow(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class User(FromRow):
    id: str
    username: str
    name: str
    role: Role
    active: bool
    quota_gb: float | None = Field(description="Null if the server's setting applies.")
    created_at: datetime


class Login(Input):
    username: str = Field(max_length=200)
    password: Secret


class NewUser(Input):
    username: Username
    name: Name = Field(description="What the team sees beside this person's runs and comments.")
    password: NewPassword


class Joining(NewUser):
    token: Secret = Field(description="The last part of an invitation's or the setup address.")


class UserEdit(Input):
    """Fields left out stay as they are."""

    name: Name | None = None
    role: Role | None = None
    active: bool | None = None
    quota_gb: Annotated[float, Field(strict=True, ge=0, le=1e9)] | None = Field(
        None, description="The most that they may store. Null returns to the server's setting."
    )


class PasswordChange(Input):
    current_password: Secret
    password: NewPassword


class PasswordReset(Input):
    token: Secret = Field(description="The last part of the address that an admin gave you.")
    password: NewPassword


class InvitationRequest(Input):
    name: Name = Field(description="Whom it is for. They can change it when they join.")
    role: Role = "member"


class Invitation(FromRow):
    id: str
    name: str
    role: Role
    expires_at: datetime


class Issued(BaseModel):
    """A secret and the page that takes it. Only a hash is kept, so this is the one sight of it."""

    token: str
    path: str = Field(description="The page to open, under the server's address.")


class NewInvitation(Invitation, Issued):
    pass


class TokenRequest(Input):
    name: Name = Field(description="What it is for.")
    expires_at: Expiry = None


class TokenQuery(Paging):
    everyone: bool = Field(False, description="For admins: the tokens of all users.")


class Token(BaseModel):
    id: str
    user_id: str
    user_name: str
    name: str
    created_at: datetime
    used_at: datetime | None = Field(description="When it was last used, to the minute.")
    expires_at: datetime | None


class NewToken(Token):
    token: str = Field(description="Shown this once. Send it as `Authorization: Bearer TOKEN`.")
