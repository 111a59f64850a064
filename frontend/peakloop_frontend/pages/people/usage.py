"""The use of the disk, and each person's use of their quota."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.storage import OwnerStorage, StorageStatus
from peakloop_backend.sizes import format_bytes
from peakloop_frontend.components import facts
from peakloop_frontend.components.acting import table

NEARLY_FULL = 0.9
UNSEEN = "Not visible from this machine. Set PEAKLOOP_DATABASE_DISK or PEAKLOOP_STORAGE_LIMIT_GB."


def storage_facts(storage: StorageStatus) -> Component:
    disk, limit, days = storage.disk, storage.limit_bytes, storage.retention_days
    free: Any = UNSEEN
    if disk:
        text = (
            f"{format_bytes(disk.free_bytes)} free of {format_bytes(disk.total_bytes)}. "
            f"Work stops at {format_bytes(disk.reserve_bytes)}."
        )
        free = _meter(disk.total_bytes - disk.free_bytes, disk.total_bytes, text)
    stored: Any = format_bytes(storage.used_bytes)
    if limit:
        stored = _meter(storage.used_bytes, limit, f"{stored} of {format_bytes(limit)}")
    kept = f"{days:g} day{'s' * (days != 1)}, unless the run is starred" if days else "for good"
    return facts(
        [
            ("Disk", free),
            ("Stored work", stored),
            ("Database size", format_bytes(storage.database_bytes)),
            ("Signals are kept", kept),
        ]
    )


def owners_table(storage: StorageStatus) -> Component:
    return table(["Owner", "Stores", "Quota"], [_row(owner) for owner in storage.owners])


def _row(owner: OwnerStorage) -> list[Any]:
    used, quota = owner.used_bytes, owner.quota_bytes
    allowed = "None" if quota is None else _meter(used, quota, format_bytes(quota))
    return [owner.owner_name or "Made without an account", format_bytes(used), allowed]


def _meter(used: int, most: int, text: str) -> Component:
    share = min(used / most, 1) if most else 1
    bar = html.Span(
        html.Span(style={"width": f"{share:.1%}"}),
        className="usage-bar full" if share >= NEARLY_FULL else "usage-bar",
        role="img",
        **{"aria-label": f"{share:.0%} used"},  # type: ignore[arg-type]
    )
    return html.Span([bar, text], className="usage")
