"""The previews as Plotly figures."""

from typing import Any

from peakloop.plots.panels import channel_label
from peakloop.plots.style import NEUTRAL, PALETTE, TEMPLATE, colour
from peakloop_backend.services.models.previews import CommandCurve, CostCurve, PlantPreview

Figure = dict[str, Any]

_GUIDE = {"color": NEUTRAL, "width": 1, "dash": "dot"}


def _figure(data: list[Figure], x: str, y: str, **layout: Any) -> Figure:
    frame = {
        "template": TEMPLATE,
        "margin": {"l": 44, "r": 10, "t": 22, "b": 36},
        "showlegend": 1 < len(data) <= 4,
        "legend": {"font": {"size": 11}, "itemwidth": 30},
        "hovermode": "closest",
        "xaxis": {"title": {"text": x}},
        "yaxis": {"title": {"text": y}},
    }
    return {"data": data, "layout": frame | layout}


def _line(x: Any, y: Any, name: str, index: int, shape: str = "linear") -> Figure:
    return {
        "x": x,
        "y": y,
        "name": name,
        "mode": "lines",
        "line": {"color": colour(index), "width": 1.6, "shape": shape},
        "hovertemplate": "%{x:.4~g}, %{y:.5~g}",
    }


def _upright(x: float, **extra: Any) -> Figure:
    place = {"x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "line": _GUIDE, **place, **extra}


def roots_figure(plant: PlantPreview) -> Figure:
    kinds = (("poles", plant.poles, "x-thin-open"), ("zeros", plant.zeros, "circle-open"))
    data = [
        {
            "x": [root.re for root in roots],
            "y": [root.im for root in roots],
            "name": name,
            "mode": "markers",
            "marker": {"symbol": symbol, "size": 9, "color": shade, "line": {"width": 1.8}},
            "hovertemplate": "%{x:.5~g} %{y:+.5~g}j",
        }
        for (name, roots, symbol), shade in zip(kinds, PALETTE, strict=False)
    ]
    if plant.domain == "discrete":
        circle = {"type": "circle", "line": _GUIDE, "x0": -1, "x1": 1, "y0": -1, "y1": 1}
        figure = _figure(data, "Re z", "Im z", shapes=[circle])
        figure["layout"]["yaxis"]["scaleanchor"] = "x"
        return figure
    figure = _figure(data, "Re s", "Im s", shapes=[_upright(0)])
    roots = plant.poles + plant.zeros
    # A fixed margin, or rounding noise in poles on an axis would fill the plot.
    margin = 0.25 * (max((max(abs(root.re), abs(root.im)) for root in roots), default=0) or 1)
    for axis, parts in (("xaxis", [r.re for r in roots]), ("yaxis", [r.im for r in roots])):
        figure["layout"][axis]["range"] = [min([0, *parts]) - margin, max([0, *parts]) + margin]
    return figure


def step_figure(plant: PlantPreview) -> Figure:
    pairs = [(i, j, y) for i, row in enumerate(plant.step, 1) for j, y in enumerate(row, 1)]
    shape = "hv" if plant.domain == "discrete" else "linear"
    data = [
        _line(plant.t, y, f"{_name('u', j)}→{_name('y', i)}", index, shape)
        for index, (i, j, y) in enumerate(pairs)
    ]
    return _figure(data, "t (s)", "y")


def _name(signal: str, number: int, alone: bool = False) -> str:
    return channel_label(signal, f"{signal}{number}", alone)


def cost_figure(curves: list[CostCurve]) -> Figure:
    alone, data, marks = len(curves) == 1, [], []
    for index, curve in enumerate(curves):
        name = _name("r", index + 1, alone)
        data.append(_line(curve.r, curve.cost, f"along {name}", index))
        if curve.optimum is not None:
            marks.append(_mark(curve.optimum, f"{name}*", "middle"))
        if alone:
            marks.append(_mark(curve.initial, "start", "start"))
    return _figure(data, "r", "J", shapes=marks)


def _mark(x: float, text: str, position: str) -> Figure:
    place = {"textposition": position, "textangle": 0, "xanchor": "left", "yanchor": "bottom"}
    return _upright(x, label={"text": text, "font": {"color": NEUTRAL}, **place})


def signal_figure(curves: list[CommandCurve], signal: str = "r", shape: str = "linear") -> Figure:
    alone = len(curves) == 1
    data = [
        _line(curve.t, curve.r, signal if alone else f"{signal}{index + 1}", index, shape)
        for index, curve in enumerate(curves)
    ]
    return _figure(data, "t (s)", signal)
