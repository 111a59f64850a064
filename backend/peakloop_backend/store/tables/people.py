"""Accounts, and the ways into them. Secrets are stored only as hashes."""

from datetime import datetime

from sqlalchemy import Double
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import new_id, now


class UserRow(SQLModel, table=True):
    __tablename__ = "users"

    id: str = Field(default_factory=new_id, primary_key=True)
    username: str = Field(unique=True, index=True)
    name: str
    role: str
    active: bool = True
    password_hash: str | None = None
    """None from an admin's reset until the user chooses a new password."""
    quota_gb: float | None = Field(default=None, sa_type=Double)
    """None leaves it to the server's setting."""
    created_at: datetime = Field(default_factory=now)


class LoginRow(SQLModel, table=True):
    """A browser's session."""

    __tablename__ = "logins"

    digest: str = Field(primary_key=True)
    user_id: str = Field(foreign_key="users.id", index=True)
    expires_at: datetime


class TokenRow(SQLModel, table=True):
    __tablename__ = "api_tokens"

    id: str = Field(default_factory=new_id, primary_key=True)
    digest: str = Field(unique=True, index=True)
    user_id: str = Field(foreign_key="users.id", index=True)
    name: str
    created_at: datetime = Field(default_factory=now)
    used_at: datetime | None = None
    expires_at: datetime | None = None


class TicketRow(SQLModel, table=True):
    """A one-time address, whose purpose is setup, invitation or reset."""

    __tablename__ = "tickets"

    id: str = Field(default_factory=new_id, primary_key=True)
    digest: str = Field(unique=True, index=True)
    purpose: str
    name: str = ""
    role: str
    issuer_id: str | None = Field(default=None, foreign_key="users.id")
    user_id: str | None = Field(default=None, foreign_key="users.id")
    """Whose password a reset is for."""
    expires_at: datetime


class TriesRow(SQLModel, table=True):
    """How many passwords were guessed lately for one account, address, or pair of them."""

    __tablename__ = "password_tries"

    key: str = Field(primary_key=True)
    count: int = 0
    expires_at: datetime
