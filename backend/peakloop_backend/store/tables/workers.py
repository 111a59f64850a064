"""The worker processes that have reported lately."""

from datetime import datetime

from sqlalchemy import Double
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import now


class Worker(SQLModel, table=True):
    __tablename__ = "workers"

    id: str = Field(primary_key=True)
    host: str
    pid: int
    kind: str
    """Either local or celery."""
    version: str
    ready: bool = False
    """False while it loads or compiles the kernels."""
    started_at: datetime = Field(default_factory=now)
    alive_until: float = Field(sa_type=Double)
    """Unix time on the database's clock."""
