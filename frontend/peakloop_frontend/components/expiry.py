"""Choosing and showing how long a token or a link works."""

from datetime import UTC, datetime, timedelta

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.errors import Invalid

_DAYS = {"1": "1 day", "7": "7 days", "30": "30 days", "90": "90 days", "365": "1 year"}
_FOR_GOOD = "until revoked"


def lifetime_field(id: str) -> Component:
    options = {_FOR_GOOD: "Until revoked", **_DAYS}
    return dmc.Select(
        id=id,
        label="Works for",
        data=[{"value": value, "label": label} for value, label in options.items()],
        value=_FOR_GOOD,
        allowDeselect=False,
        w=140,
    )


def end_of(lifetime: str | None) -> datetime | None:
    if lifetime in (None, _FOR_GOOD):
        return None
    if not isinstance(lifetime, str) or lifetime not in _DAYS:
        raise Invalid.at("expires_at", "Choose how long it works from the list.")
    return datetime.now(UTC) + timedelta(days=int(lifetime))


def expiry_label(moment: datetime | None) -> Component | str:
    if moment is None:
        return "Never"
    hours = (moment - datetime.now(UTC)).total_seconds() / 3600
    exact = f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    if hours <= 0:
        return html.Span("Expired", className="tag", title=exact)
    text = f"in {hours / 24:.0f} days" if hours >= 48 else f"in {max(round(hours), 1)} h"
    return html.Span(text, title=exact)
