"""A Plotly figure in the product's look. Text follows the colour scheme through plots.css."""

from typing import Any

from dash import dcc
from dash.development.base_component import Component

from peakloop.plots.style import TEMPLATE, plain
from peakloop_frontend.components.icons import icon_button

CONFIG: Any = {
    "displaylogo": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],
    "showTips": False,
}


TIME_PLOT_HINT = "Drag to zoom, double-click to reset. Keys: + and − zoom, ← and → pan, 0 resets."


def measure_button(id: str) -> Component:
    """Shows and hides the two cursors of assets/measure.js."""
    label = "Measure with two cursors"
    return icon_button(
        "ruler", label, id=id, className="measure-toggle", **{"aria-pressed": "false"}
    )


def plot_title(text: str, top: float) -> dict[str, Any]:
    """Level, over a plot whose domain ends at `top`. Upright, long names run into each other."""
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": top}
    return {"text": f"<b>{plain(text)}</b>", "showarrow": False, "yanchor": "bottom", **place}


def graph(id: Any, figure: Any = None, height: int | str = 300, **props: Any) -> Component:
    """Give each figure `layout.template = TEMPLATE`, and pass users' text through `plain`."""
    hidden = {"visible": False}
    blank = {"data": [], "layout": {"template": TEMPLATE, "xaxis": hidden, "yaxis": hidden}}
    return dcc.Graph(
        id=id,
        figure=blank if figure is None else figure,
        config=CONFIG,
        responsive=True,
        style={"height": height},
        **props,
    )
