"""What several tables share."""

import secrets
from datetime import UTC, datetime
from enum import StrEnum

from sqlalchemy import BigInteger, Double
from sqlmodel import Field, SQLModel


def new_id() -> str:
    return secrets.token_hex(8)


def now() -> datetime:
    return datetime.now(UTC)


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    DIVERGED = "diverged"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Submitted(SQLModel):
    """The columns of anything that a request creates through ``services.admission``.

    A table of these needs an index on (owner_id, stored_bytes).
    """

    id: str = Field(default_factory=new_id, primary_key=True)
    owner_id: str | None = Field(default=None, foreign_key="users.id")
    stored_bytes: int = Field(
        default=0, sa_type=BigInteger, sa_column_kwargs={"server_default": "0"}
    )
    """What it counts against its owner's quota, with all that hangs on it."""
    idempotency_key: str | None = Field(default=None, unique=True, index=True)
    """Includes the owner: a unique pair of columns would let ownerless rows repeat a key."""
    request_hash: str | None = None


class Leased(SQLModel):
    """The columns of anything that workers claim. Only ``store.leases`` changes its status,
    except that ``store.live`` queues a live run.

    A table of these needs indexes on (status, owner_id, created_at) and (owner_id, started_at).
    """

    id: str = Field(default_factory=new_id, primary_key=True)
    owner_id: str | None = Field(default=None, foreign_key="users.id")
    status: str = Status.QUEUED
    message: str | None = None
    attempt: int = 0
    """Rises with every claim. A write must name the present value."""
    lost_attempts: int = 0
    """Attempts whose worker vanished. One handed back at a shutdown does not count."""
    worker_id: str | None = None
    lease_expires: float | None = Field(default=None, sa_type=Double)
    """Unix time on the database's clock."""
    created_at: datetime = Field(default_factory=now)
    started_at: datetime | None = None
    finished_at: datetime | None = None
