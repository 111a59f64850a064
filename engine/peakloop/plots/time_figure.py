"""A run's sheet of time plots as one Plotly figure."""

import textwrap
from typing import Any

import numpy as np

from peakloop.plots.panels import Curve
from peakloop.plots.sheet import Sheet, drawable, extent
from peakloop.plots.style import SHADE, TEMPLATE, plain

ROW_HEIGHT = 130
GAP = 18
_PIXELS_PER_LETTER = 7


def time_figure(sheet: Sheet) -> dict[str, Any]:
    heights = [panel.weight * ROW_HEIGHT for panel in sheet.panels]
    inner = sum(heights) + GAP * (len(heights) - 1)
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "template": TEMPLATE,
        "height": inner + 80,
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "xaxis": {"title": {"text": sheet.time_label}, "exponentformat": "none"},
    }
    top = 1.0
    for row, (panel, height) in enumerate(zip(sheet.panels, heights, strict=True)):
        suffix, bottom = str(row + 1) if row else "", max(top - height / inner, 0)
        low, high = extent(panel, sheet.span[1])
        lines = textwrap.wrap(panel.title, int(height / _PIXELS_PER_LETTER))
        layout["xaxis"]["anchor"] = f"y{suffix}"
        layout[f"yaxis{suffix}"] = {
            "domain": [bottom, top],
            "title": {"text": "<br>".join(map(plain, lines))},
            "type": "log" if panel.log else "linear",
            "range": [low, high],
        }
        legend = {"orientation": "v", "x": 1, "y": top, "yanchor": "top", "maxheight": height + GAP}
        layout[f"legend{suffix}"] = legend
        traces = [_trace(curve, panel.log) for curve in panel.curves]
        near = [guide for guide in panel.guides if low <= guide.value <= high]
        traces += [
            {
                "x": sheet.span,
                "y": [guide.value] * 2,
                "name": guide.label,
                "line": {"color": guide.colour, "width": 1, "dash": "dash"},
                "showlegend": all(other.label != guide.label for other in near[:index]),
                "hoverinfo": "skip",
            }
            for index, guide in enumerate(near)
        ]
        place = {"mode": "lines", "yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
        data += [trace | place for trace in traces]
        top = bottom - GAP / inner
    if sheet.attenuation is not None:
        box = {"x0": sheet.attenuation, "x1": sheet.span[1], "yref": "paper", "y0": 0, "y1": 1}
        look = {"layer": "below", "fillcolor": SHADE, "line": {"width": 0}}
        label = {"text": "attenuation", "textposition": "top left", "yanchor": "bottom"}
        layout["shapes"] = [{"type": "rect", "label": label, **box, **look}]
    return {"data": data, "layout": layout}


def _trace(curve: Curve, log: bool) -> dict[str, Any]:
    values, shape = drawable(curve.y), "hv" if curve.stepped else "linear"
    return {
        "x": curve.x,
        "y": np.where(values == 0, np.nan, np.abs(values)) if log else values,
        "name": plain(curve.label),
        "opacity": curve.opacity,
        "line": {"color": curve.colour, "width": curve.width, "dash": curve.dash, "shape": shape},
    }
