"""The parts that pages share."""

from peakloop.core.formatting import format_duration, format_number
from peakloop_frontend.components.graph import graph, plot_title
from peakloop_frontend.components.grid import COUNT_COLUMN, NUMBER_COLUMN, grid
from peakloop_frontend.components.icons import icon, icon_button
from peakloop_frontend.components.links import link_button, manual_link
from peakloop_frontend.components.menus import opener
from peakloop_frontend.components.paging import page_number, pager
from peakloop_frontend.components.runs import (
    advice_list,
    grade_badge,
    run_link,
    status_badge,
    symbol,
)
from peakloop_frontend.components.states import (
    empty_state,
    error_page,
    error_state,
    loading_state,
)
from peakloop_frontend.components.structure import facts, page_header, panel, retitle, tiles
from peakloop_frontend.components.times import time_label
from peakloop_frontend.components.view_state import query_store

__all__ = [
    "COUNT_COLUMN",
    "NUMBER_COLUMN",
    "advice_list",
    "empty_state",
    "error_page",
    "error_state",
    "facts",
    "format_duration",
    "format_number",
    "grade_badge",
    "graph",
    "grid",
    "icon",
    "icon_button",
    "link_button",
    "loading_state",
    "manual_link",
    "opener",
    "page_header",
    "page_number",
    "pager",
    "panel",
    "plot_title",
    "query_store",
    "retitle",
    "run_link",
    "status_badge",
    "symbol",
    "tiles",
    "time_label",
]
