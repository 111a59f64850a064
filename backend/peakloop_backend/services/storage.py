"""What is stored, by whom, and how much more may be."""

from pydantic import BaseModel, Field

from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.models.common import MAX_INTEGER
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.sizes import GB
from peakloop_backend.store import space, usage, users
from peakloop_backend.store.errors import NoRoom


class OwnerStorage(BaseModel):
    owner_id: str | None = Field(description="Null for what was made without accounts.")
    owner_name: str | None
    used_bytes: int
    quota_bytes: int | None = Field(description="Null if there is no quota.")


class DiskStatus(BaseModel):
    total_bytes: int
    free_bytes: int
    reserve_bytes: int = Field(description="No work is taken when less than this is free.")


class StorageStatus(BaseModel):
    used_bytes: int = Field(description="What all owners store together.")
    limit_bytes: int | None = Field(description="The most that they may store together.")
    database_bytes: int = Field(description="With indexes, and space that waits to be reused.")
    disk: DiskStatus | None = Field(description="Null if the server cannot see that disk.")
    retention_days: float | None = Field(description="Null if signals are kept for good.")
    owners: list[OwnerStorage] = Field(description="The largest first.")
    notice: str | None = Field(description="Why no work is taken, if none is.")


def require_space(bench: Workbench) -> None:
    """Raises NoRoom if nobody's work can be taken."""
    space.require_disk(bench.database, bench.settings)
    space.require_allowance(bench.database, bench.settings)


def get_storage(bench: Workbench, actor: Actor) -> StorageStatus:
    require_team(actor)
    database, settings = bench.database, bench.settings
    with database.read() as session:
        used, size = usage.by_owner(session), space.size_of(database, session)
        people, _ = users.page(session, MAX_INTEGER, 0)
    owners = [
        OwnerStorage(
            owner_id=user.id if user else None,
            owner_name=user.name if user else None,
            used_bytes=used[user.id if user else None],
            quota_bytes=usage.quota_of(user, settings),
        )
        for user in [*people, None]
        if (user.active or used[user.id] if user else used[None] or not people)
    ]
    notice, disk = None, None
    try:
        require_space(bench)
    except NoRoom as refusal:
        notice = str(refusal)
    if seen := space.disk_of(database, settings):
        disk = DiskStatus(total_bytes=seen.total, free_bytes=seen.free, reserve_bytes=seen.reserve)
    return StorageStatus(
        used_bytes=used.total(),
        limit_bytes=round(settings.storage_limit_gb * GB) if settings.storage_limit_gb else None,
        database_bytes=size,
        disk=disk,
        retention_days=settings.retention_days,
        owners=sorted(owners, key=lambda owner: -owner.used_bytes),
        notice=notice,
    )
