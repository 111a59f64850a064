"""How a metric is distributed over the members."""

import math

import numpy as np

from peakloop.plots.style import NEUTRAL, PALETTE, plain
from peakloop_frontend.pages.studies.plots.results import (
    BOUND_LINE,
    Figure,
    Results,
    bound_lines,
    figure,
)
from peakloop_frontend.pages.studies.plots.ticks import distinct


def histogram(results: Results) -> Figure:
    places = np.array([results.shade(member) for member in results.measured], dtype=float)
    passed = np.array([member.passed for member in results.measured], dtype=bool)
    low, high = places.min(), places.max()
    bins = min(40, math.ceil(1.5 * math.sqrt(len(results.trials))))
    if high - low <= 1e-9 * abs(high):
        # One narrow bar in the middle, since the values differ by rounding at most.
        margin = abs(high) / 10 or 1.0
        low, high, bins = low - margin, high + margin, 11
    edges = np.linspace(low, high, bins + 1)
    ends = distinct((10**edges if results.log else edges).tolist())
    groups = ("passed", PALETTE[0], passed), ("missed a requirement", NEUTRAL, ~passed)
    bars = [
        {
            "type": "bar",
            "name": name,
            "x": (edges[:-1] + np.diff(edges) / 2).tolist(),
            "y": np.histogram(places[chosen], edges)[0].tolist(),
            "hovertext": [f"{ends[at]} to {ends[at + 1]}" for at in range(bins)],
            "hovertemplate": "%{hovertext}: %{y}<extra></extra>",
            "marker": {"color": tone},
        }
        for name, tone, chosen in groups
        if chosen.any()
    ]
    limits = [math.log10(limit) if results.log else limit for limit in bound_lines(results)]
    return figure(
        bars,
        ("histogram", results.metric, results.log),
        xaxis={"title": {"text": plain(results.title)}, "showgrid": False} | results.shade_ticks(),
        yaxis={"title": {"text": "Members"}},
        shapes=[BOUND_LINE | {"yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x} for x in limits],
        barmode="stack",
        bargap=0.06,
        showlegend=True,
        legend={"traceorder": "normal"},
    )
