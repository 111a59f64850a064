"""The look of every figure, as plain data. Its colours read on light and on dark backgrounds."""

import html
from typing import Any

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", sans-serif'
# Okabe and Ito's colour-blind-safe hues, with their yellow and black swapped for violet and brown.
PALETTE = ("#1f7fc4", "#e08a00", "#009e73", "#cc6fa5", "#56b4e9", "#d5500e", "#7b3ff2", "#7c6a48")
NEUTRAL = "#808a96"
LIMIT = "#d9485f"
SHADE = "rgba(128,138,150,0.13)"
GRID = "rgba(128,138,150,0.18)"
# Viridis without its two ends, which vanish on a dark and on a light page.
STEP_COLOURS = ("#54479c", "#33689f", "#23908c", "#35b779", "#9bd03c", "#e3c800")

_AXIS = {
    "gridcolor": GRID,
    "linecolor": "rgba(128,138,150,0.55)",
    "showline": True,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "power",
    "minexponent": 5,
    "separatethousands": True,
    "tickfont": {"size": 11},
    "title": {"standoff": 8, "font": {"size": 13}},
}

TEMPLATE: dict[str, Any] = {
    "layout": {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {
            "family": FONT,
            "size": 12,
            "color": "#6b7683",
        },
        "colorway": list(PALETTE),
        "colorscale": {
            "sequential": [[i / (len(STEP_COLOURS) - 1), c] for i, c in enumerate(STEP_COLOURS)]
        },
        "margin": {"l": 56, "r": 16, "t": 28, "b": 40},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "#ffffff", "font": {"color": "#1b2430"}, "namelength": -1},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": NEUTRAL, "activecolor": PALETTE[0]},
    }
}


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def pale(index: int) -> str:
    """`colour(index)`, two fifths of the way to white."""
    parts = bytes.fromhex(colour(index).removeprefix("#"))
    return "#" + bytes(part + 2 * (255 - part) // 5 for part in parts).hex()


def plain(text: str) -> str:
    """Users' text, safe from Plotly's reading of HTML tags, `%{templates}` and `$TeX$`."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")
