"""Moments in the reader's own time zone."""

from datetime import datetime

from dash import html
from dash.development.base_component import Component

from peakloop.core.formatting import MISSING


def time_label(moment: datetime | None) -> Component:
    """A moment, which the browser rewrites in its own time zone, as "5 min ago" or as a date."""
    if moment is None:
        return html.Span(MISSING)
    # The text is an attribute shown by CSS, because React must stay the owner of child nodes.
    return html.Time(dateTime=moment.isoformat())
