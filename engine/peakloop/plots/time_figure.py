"""A run's time plots as one Plotly figure. The run page draws the same panels in the browser."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloop.core.envelope import envelope_steps
from peakloop.plots.panels import Curve, Panel
from peakloop.plots.style import SHADE, TEMPLATE, typeset

ROW_HEIGHT = 130
GAP = 18


def time_figure(
    panels: Sequence[Panel],
    values_of: Callable[[str], NDArray[np.float64]],
    attenuation: int | None,
) -> dict[str, Any]:
    end = len(values_of(panels[0].curves[0].channel)) - 1
    heights = [panel.weight * ROW_HEIGHT for panel in panels]
    inner = sum(heights) + GAP * (len(panels) - 1)
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "template": TEMPLATE,
        "height": inner + 80,
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "shapes": [],
        "xaxis": {
            "anchor": f"y{_suffix(len(panels) - 1)}",
            "title": {"text": "k (step)"},
            "exponentformat": "none",
        },
    }
    top = 1.0
    for row, (panel, height) in enumerate(zip(panels, heights, strict=True)):
        suffix, bottom = _suffix(row), max(top - height / inner, 0)
        layout[f"yaxis{suffix}"] = {
            "domain": [bottom, top],
            "title": {"text": typeset(panel.label)},
            "type": "log" if panel.log else "linear",
            "autorangeoptions": {"include": list(panel.span)},
        }
        layout[f"legend{suffix}"] = {"orientation": "v", "x": 1, "y": top, "yanchor": "top"}
        layout[f"legend{suffix}"]["maxheight"] = height + GAP
        traces = [_curve(curve, values_of(curve.channel), panel) for curve in panel.curves]
        traces += [
            {
                "x": [0, end],
                "y": [guide.value] * 2,
                "name": guide.label,
                "line": {"color": guide.colour, "width": 1, "dash": "dash"},
                "showlegend": index == 0,
                "hoverinfo": "skip",
            }
            for index, guide in enumerate(panel.guides)
        ]
        place = {"mode": "lines", "yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
        data += [trace | place for trace in traces]
        top = bottom - GAP / inner
    if attenuation is not None and attenuation < end:
        layout["shapes"] = [_shade(attenuation, end)]
    return {"data": data, "layout": layout}


def _suffix(row: int) -> str:
    return str(row + 1) if row else ""


def _curve(curve: Curve, values: np.ndarray, panel: Panel) -> dict[str, Any]:
    if panel.log:
        values = np.where(values == 0, np.nan, np.abs(values))
    steps = envelope_steps(values)
    shape = "hv" if curve.stepped else "linear"
    return {
        "x": steps,
        "y": np.where(np.isfinite(values[steps]), values[steps], np.nan),
        "name": typeset(curve.label),
        "opacity": curve.opacity,
        "line": {"color": curve.colour, "width": curve.width, "dash": curve.dash, "shape": shape},
    }


def _shade(start: float, end: float) -> dict[str, Any]:
    return {
        "type": "rect",
        "layer": "below",
        "fillcolor": SHADE,
        "line": {"width": 0},
        "x0": start,
        "x1": end,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "label": {"text": "attenuation", "textposition": "top left", "yanchor": "bottom"},
    }
