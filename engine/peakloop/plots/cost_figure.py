"""The paper's cost picture as a Plotly figure: the search, coloured by time, over the cost."""

from typing import Any

import numpy as np

from peakloop.plots.cost import CostPicture
from peakloop.plots.labels import channel_label
from peakloop.plots.style import NEUTRAL, TEMPLATE, colour, plain

HEIGHT = 280
ROW_HEIGHT = 150


def cost_figure(picture: CostPicture) -> dict[str, Any]:
    """A path over contours for two commands and a known cost. Otherwise J against each command."""
    figure = _slices(picture) if picture.surface is None else _contours(picture, picture.surface)
    bar = {"title": {"text": "t (s)"}, "thickness": 8, "outlinewidth": 0, "xpad": 4}
    bar |= {"lenmode": "pixels", "len": HEIGHT - 64, "y": 1, "yanchor": "top"}
    figure["layout"] |= {
        "template": TEMPLATE,
        "showlegend": False,
        "hovermode": "closest",
        "uirevision": "constant",
        "margin": {"l": 48, "r": 8, "t": 24, "b": 40},
        "coloraxis": {
            "colorscale": TEMPLATE["layout"]["colorscale"]["sequential"],
            "cmin": 0,
            "cmax": float(picture.steps[-1] * picture.sample_time),
            "colorbar": bar | {"exponentformat": "SI", "tickfont": {"size": 11}},
        },
    }
    return figure


def _slices(picture: CostPicture) -> dict[str, Any]:
    count = picture.commands.shape[1]
    *titles, cost = map(plain, picture.titles)
    data: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"shapes": [], "annotations": []}
    layout["height"] = HEIGHT if count == 1 else count * ROW_HEIGHT + 64
    for index in range(count):
        suffix = str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        label = channel_label("r", f"r{index + 1}", alone=count == 1)
        top = 1 - index / (count - 0.4)
        grid = picture.grids[index]
        layout[f"xaxis{suffix}"] = {
            "anchor": y,
            "title": {"text": titles[index]},
            "range": [grid[0], grid[-1]],
        }
        layout[f"yaxis{suffix}"] = {
            "anchor": x,
            "title": {"text": cost},
            "range": picture.extent,
            "domain": [max(top - 0.6 / (count - 0.4), 0), top],
        }
        traces = [_search(picture, picture.commands[:, index], picture.cost, titles[index], cost)]
        if picture.curves is not None:
            curve = {"x": grid.tolist(), "y": _listed(picture.curves[index]), "name": "cost"}
            line = {"color": NEUTRAL, "width": 1.2}
            traces.insert(0, curve | {"mode": "lines", "line": line, "hoverinfo": "skip"})
        data += [trace | {"xaxis": x, "yaxis": y} for trace in traces]
        place = {"xref": x, "yref": f"{y} domain"}
        for bound in (float(side[index]) for side in picture.bounds):
            if grid[0] <= bound <= grid[-1]:
                layout["shapes"].append(_upright(bound, colour(1), "dash") | place)
        if picture.optimum is not None:
            best = float(picture.optimum[index])
            layout["shapes"].append(_upright(best, NEUTRAL, "dot") | place)
            note = {"text": f"{label}* = {best:.5g}", "showarrow": False, "yanchor": "bottom"}
            layout["annotations"].append({"x": best, "y": 1, **note, **place})
    if picture.best is not None:
        place = {"xref": "x", "yref": "y domain"}
        layout["shapes"].append(_upright(picture.best, colour(0), "solid") | place)
        side = "right" if picture.best > picture.grids[0].mean() else "left"
        note = {"text": f"best found: {picture.best:.5g}", "showarrow": False, "xanchor": side}
        layout["annotations"].append({"x": picture.best, "y": 0, **note, **place})
    return {"data": data, "layout": layout}


def _upright(x: float, colour: str, dash: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1.2, "dash": dash}
    return {"type": "line", "line": line, "x0": x, "x1": x, "y0": 0, "y1": 1}


def _contours(picture: CostPicture, surface: np.ndarray) -> dict[str, Any]:
    first, second = picture.surface_grids
    across, up, _ = map(plain, picture.titles)
    data = [
        {
            "type": "contour",
            "x": first.tolist(),
            "y": second.tolist(),
            "z": _listed(surface),
            "name": "cost",
            "contours": {"coloring": "none", "showlabels": True, "labelfont": {"size": 10}},
            "line": {"color": NEUTRAL, "width": 0.6},
            "ncontours": 10,
            "showscale": False,
            "hoverinfo": "skip",
        },
        _search(picture, picture.commands[:, 0], picture.commands[:, 1], across, up),
    ]
    layout: dict[str, Any] = {
        "height": HEIGHT,
        "xaxis": {"title": {"text": across}, "showgrid": False},
        "yaxis": {"title": {"text": up}, "showgrid": False},
    }
    if picture.optimum is not None:
        x, y = picture.optimum.tolist()
        arrow = {"arrowcolor": NEUTRAL, "arrowhead": 2, "arrowwidth": 1.2, "ax": 24, "ay": -34}
        layout["annotations"] = [{"x": x, "y": y, "text": "r*", **arrow}]
    return {"data": data, "layout": layout}


def _search(
    picture: CostPicture, x: np.ndarray, y: np.ndarray, x_label: str, y_label: str
) -> dict[str, Any]:
    times = picture.steps * picture.sample_time
    where = f"{x_label} = %{{x:.5~g}}<br>{y_label} = %{{y:.5~g}}"
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "name": "search",
        "mode": "markers",
        "marker": {"size": 5, "color": times.tolist(), "coloraxis": "coloraxis"},
        "hovertemplate": f"t = %{{marker.color:.6~g}} s<br>{where}<extra></extra>",
    }


def _listed(values: np.ndarray) -> list[Any]:
    return np.ma.masked_invalid(values).tolist()
