"""Plotly figures that set the identified model beside the true plant."""

import math
from typing import Any

import numpy as np

from peakloop.plots.labels import channel_title
from peakloop.plots.model import ModelCurves, ModelView
from peakloop.plots.style import NEUTRAL, PALETTE, TEMPLATE, plain
from peakloop.scenario import Scenario

# A circle would read as a zero.
_TRUE = {"name": "true plant", "colour": PALETTE[1], "symbol": "square-open", "dash": "dash"}
_IDENTIFIED = {"name": "identified", "colour": PALETTE[0], "symbol": "x-thin-open", "dash": "solid"}


def pole_figure(view: ModelView, sample_time: float | None = None) -> dict[str, Any]:
    """In the z-plane, or with `sample_time` in the s-plane, where poles near z = 1 lie apart."""
    data: list[dict[str, Any]] = []
    for model, look in _present(view):
        poles = np.array([complex(*pole) for pole in model.poles], complex)
        if sample_time:
            poles = np.log(poles[poles != 0]) / sample_time
        data.append(
            {
                "x": poles.real.tolist(),
                "y": poles.imag.tolist(),
                "name": look["name"],
                "mode": "markers",
                "marker": {
                    "symbol": look["symbol"],
                    "size": 12 if look is _TRUE else 8,
                    "color": look["colour"],
                    "line": {"width": 1.8},
                },
                "hovertemplate": "%{x:.6~g} %{y:+.6~g}j",
            }
        )
    boundary: dict[str, Any] = {"line": {"color": NEUTRAL, "width": 1, "dash": "dot"}}
    if sample_time:
        boundary |= {"type": "line", "x0": 0, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}
    else:
        boundary |= {"type": "circle", "x0": -1, "x1": 1, "y0": -1, "y1": 1}
        # Axes fit a shape with no margin, and markers with one.
        room = {"x": [-1, 1], "y": [-1, 1], "mode": "markers", "opacity": 0, "hoverinfo": "skip"}
        data.append(room | {"showlegend": False})
    variable = "s (rad/s)" if sample_time else "z"
    layout = {
        "template": TEMPLATE,
        "showlegend": True,
        "hovermode": "closest",
        # Close together, a marker reads as that of the name before it.
        "legend": {"entrywidth": 96},
        "shapes": [boundary],
        "xaxis": {"title": {"text": f"Re {variable}"}},
        "yaxis": {"title": {"text": f"Im {variable}"}, "scaleanchor": "x"},
    }
    return {"data": data, "layout": layout}


def response_title(scenario: Scenario, output: int, input_: int) -> str:
    """Empty if the pair has no names or units."""
    channels = f"u{input_}", f"y{output}"
    if not any(label.name or label.unit for label in map(scenario.label, channels)):
        return ""
    return " → ".join(channel_title(scenario, channel) for channel in channels)


def bode_figure(view: ModelView, title: str = "") -> dict[str, Any]:
    data = [
        {
            "x": view.frequencies,
            "y": values,
            "yaxis": axis,
            "name": look["name"],
            "legendgroup": look["name"],
            "showlegend": axis == "y",
            "mode": "lines",
            "line": {"color": look["colour"], "width": 1.6, "dash": look["dash"]},
            "hovertemplate": "%{y:.4~g}",
        }
        for model, look in _present(view)
        for axis, values in (("y", model.gain_db), ("y2", model.phase_deg))
    ]
    layout = {
        "template": TEMPLATE,
        "showlegend": True,
        "hovermode": "x unified",
        "xaxis": {
            "type": "log",
            "anchor": "y2",
            "dtick": 1,
            "hoverformat": ".4~g",
            "title": {"text": "ω (rad/s)"},
        },
        "title": {"text": plain(title), "font": {"size": 12}, "x": 0.02, "y": 0.98},
        "margin": {"t": 48 if title else 28},
        "yaxis": {"domain": [0.48, 1], "title": {"text": "gain (dB)"}},
        "yaxis2": {"domain": [0, 0.41], "title": {"text": "phase (°)"}, "dtick": _phase_tick(view)},
    }
    return {"data": data, "layout": layout}


def _phase_tick(view: ModelView) -> float | None:
    """A round angle that gives about three ticks. A narrow range is left to Plotly."""
    phases = np.array([phase for model, _ in _present(view) for phase in model.phase_deg], float)
    finite = phases[np.isfinite(phases)]
    span = np.ptp(finite) if len(finite) else 0.0
    return 45.0 * 2 ** math.ceil(math.log2(span / 135)) if span > 90 else None


def _present(view: ModelView) -> list[tuple[ModelCurves, dict[str, str]]]:
    pairs = ((view.identified, _IDENTIFIED), (view.plant, _TRUE))
    return [(model, look) for model, look in pairs if model is not None]
