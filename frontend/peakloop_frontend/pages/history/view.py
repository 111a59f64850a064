"""What the history shows. The address holds exactly these parameters, as text."""

import json
import re
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.history import RunQuery
from peakloop_frontend.registry import Query

PAGE_SIZES = ("25", "50", "100", "500")
FILTERS = (
    "name",
    "status",
    "grade",
    "tag",
    "scenario_id",
    "owner_id",
    "from",
    "to",
    "starred",
    "where",
)
DEFAULTS = dict.fromkeys((*FILTERS, "trash", "columns"), "") | {
    "sort": "created_at",
    "order": "desc",
    "size": "50",
    "page": "1",
}

View = dict[str, str]


def view_from(query: Query) -> View:
    return {key: query.get(key) or default for key, default in DEFAULTS.items()}


def to_address(view: View) -> dict[str, str | None]:
    return {key: None if value == DEFAULTS[key] else value for key, value in view.items()}


def is_filtered(view: View) -> bool:
    return any(view[key] for key in FILTERS)


def join(items: list[str]) -> str:
    """Joined by commas, or as JSON if an item such as a tag would not survive that."""
    text = ",".join(items)
    return text if split(text) == items else json.dumps(items, ensure_ascii=False)


def split(text: str) -> list[str]:
    try:
        items = json.loads(text) if text.startswith('["') else text.split(",")
    except (ValueError, RecursionError):
        items = text.split(",")
    return [str(item) for item in items if item]


def condition_fields(view: View) -> list[str]:
    return [re.split(r"[<>!=]", condition)[0].strip() for condition in split(view["where"])]


def run_query(view: View, zone: str) -> RunQuery:
    """Dates are whole days in the viewer's zone, such as Europe/Oslo."""
    size = _count(view, "size")
    fields: dict[str, Any] = {
        "name": view["name"],
        "status": split(view["status"]),
        "grade": split(view["grade"]),
        "tag": split(view["tag"]),
        "scenario_id": view["scenario_id"] or None,
        "owner_id": view["owner_id"] or None,
        "created_from": _midnight(view, "from", zone),
        "created_before": _midnight(view, "to", zone, days_later=1),
        "starred": True if view["starred"] else None,
        "where": split(view["where"]),
        "trashed": bool(view["trash"]),
        "sort": view["sort"],
        "order": view["order"],
    }
    return RunQuery.checked(limit=size, offset=(_count(view, "page") - 1) * size, **fields)


def _count(view: View, key: str) -> int:
    text = view[key]
    if not (text.isdecimal() and len(text) < 9 and int(text)):
        raise Invalid.at(key, "Give a whole number from 1 up.")
    return int(text)


def day(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return None


def _midnight(view: View, key: str, zone: str, days_later: int = 0) -> datetime | None:
    if not view[key]:
        return None
    found = day(view[key])
    if found is None or found == date.max:
        raise Invalid.at(key, "Give a date such as 2026-03-31.")
    try:
        return datetime.combine(found + timedelta(days=days_later), time(), ZoneInfo(zone))
    except (KeyError, OSError, ValueError):
        message = f"The server does not know your browser's time zone, {zone}. Clear the dates."
        raise Invalid.at(key, message) from None
