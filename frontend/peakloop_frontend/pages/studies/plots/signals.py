"""One channel of y with the same channel of r: as percentile bands, or member by member."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from peakloop.plots.labels import channel_title
from peakloop.plots.panels import commanded
from peakloop.plots.style import NEUTRAL, PALETTE, colour
from peakloop.scenario import Scenario
from peakloop.tuning.studies.study import Study
from peakloop_backend.services.models.studies import MemberDetail, StudyBands
from peakloop_frontend.components import plot_title
from peakloop_frontend.pages.studies.plots.results import Figure, Trace, blank, figure

_AXES = {"y": "y", "r": "y2"}
_DOMAINS = {"y": [0.55, 1], "r": [0, 0.45]}
_TIME = "t (s)"
_DWARFS = 20
_FILLS = (("5–95%", 0, 4, "rgba(31,127,196,0.18)"), ("25–75%", 1, 3, "rgba(31,127,196,0.34)"))


def band_figure(study: Study, bands: StudyBands, channel: int) -> Figure:
    if not bands.members:
        return blank("No member has succeeded")
    # Members are compared step by step, and share no time if their sample times differ.
    in_steps = "sample_time" in study.plan.fields
    across = bands.k if in_steps else [step * study.base.sample_time for step in bands.k]
    traces: list[Trace] = []
    for signal, axis in _AXES.items():
        if (rows := bands.channels.get(f"{signal}{channel}")) is None:
            continue
        shared = {"x": across, "yaxis": axis, "mode": "lines", "showlegend": signal == "y"}
        for name, below, above, fill in _FILLS:
            edge = shared | {"name": name, "legendgroup": name, "line": {"width": 0}}
            traces.append(edge | {"y": rows[below], "showlegend": False})
            traces.append(edge | {"y": rows[above], "fill": "tonexty", "fillcolor": fill})
        line = {"color": PALETTE[0], "width": 1.5}
        traces.append(shared | {"y": rows[2], "name": "median", "legendgroup": "50", "line": line})
    return _stacked(study.base, traces, channel, "k (step)" if in_steps else _TIME)


def member_figure(
    scenario: Scenario, members: Mapping[str, MemberDetail], channel: int, all_shown: bool
) -> Figure:
    """`members` by their names in the legend.

    Unless `all_shown`, one that would flatten the first to a line waits for a click on its name.
    """
    if not any(member.overview for member in members.values()):
        return blank("No signals to show")
    reaches = [_reach(member) for member in members.values()]
    traces = [
        {
            "name": name,
            "legendgroup": name,
            "showlegend": signal == "y",
            "x": [step * member.scenario["sample_time"] for step in member.k],
            "y": member.overview.get(f"{signal}{channel}", [None] * len(member.k)),
            "yaxis": axis,
            "visible": all_shown or reaches[number] <= _DWARFS * reaches[0] or "legendonly",
            "mode": "lines",
            "line": {"color": colour(number), "width": 1.4},
        }
        for number, (name, member) in enumerate(members.items())
        for signal, axis in _AXES.items()
    ]
    return _stacked(scenario, traces, channel, _TIME)


def _reach(member: MemberDetail) -> float:
    return max((abs(value or 0) for row in member.overview.values() for value in row), default=0)


def _stacked(scenario: Scenario, traces: Sequence[Trace], channel: int, across: str) -> Figure:
    """A given command that all the members share lies behind the output. Any other has a plot."""
    commands = [trace for trace in traces if trace["yaxis"] == _AXES["r"]]
    is_given = (
        not scenario.command.search and commanded(scenario).get(f"r{channel}") == f"y{channel}"
    )
    domains = _DOMAINS
    if not commands or (is_given and all(one["y"] == commands[0]["y"] for one in commands)):
        line = {"color": NEUTRAL, "width": 1.5, "dash": "dash"}
        look = {"name": "command", "mode": "lines", "line": line}
        behind = [{"x": one["x"], "y": one["y"], **look} for one in commands[:1]]
        traces = [*behind, *(trace for trace in traces if trace["yaxis"] == _AXES["y"])]
        domains = {"y": [0, 1]}
    axes, titles = {}, []
    for signal, domain in domains.items():
        axes[_AXES[signal].replace("y", "yaxis")] = {"domain": domain, "hoverformat": ".6~g"}
        title = channel_title(scenario, f"{signal}{channel}", scenario.sizes.outputs == 1)
        titles.append(plot_title(title, domain[1]))
    return figure(
        traces,
        channel,
        xaxis={"title": {"text": across}, "hoverformat": ",.6~g", "anchor": _AXES[[*domains][-1]]},
        annotations=titles,
        shapes=list(_optimum(scenario, channel)),
        showlegend=True,
        legend={"traceorder": "normal", "y": 1.07},
        margin={"l": 36, "t": 48},
        **axes,
    )


def _optimum(scenario: Scenario, channel: int) -> Iterator[dict[str, Any]]:
    optimum = scenario.command.search and scenario.command.search.optimum
    each = optimum if isinstance(optimum, list) else [optimum] * scenario.sizes.tracked
    if channel <= len(each) and isinstance(level := each[channel - 1], float):
        line = {"color": NEUTRAL, "width": 1, "dash": "dash"}
        ends = {"xref": "paper", "x0": 0, "x1": 1, "yref": "y2", "y0": level, "y1": level}
        yield {"type": "line", "name": "r*", "showlegend": True, "line": line, **ends}
