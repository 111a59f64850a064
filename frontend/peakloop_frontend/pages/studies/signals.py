"""The panel that shows y and r, from the overviews that members keep."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html
from dash.development.base_component import Component

from peakloop.tuning.studies.overview import POINTS
from peakloop.tuning.studies.study import Study
from peakloop_backend.services import studies, study_members
from peakloop_backend.services.models.comparisons import MAX_RUNS
from peakloop_frontend.components import graph, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.studies.plots.signals import band_figure, member_figure
from peakloop_frontend.pages.studies.results import PLOT_HEIGHT
from peakloop_frontend.registry import callback


def signals_panel(study: Study) -> Component:
    sizes = study.base.sizes
    channels = range(1, max(sizes.outputs, sizes.tracked) + 1)
    picker = dmc.Select(
        id="study-channel",
        data=[
            {"value": str(n), "label": study.base.label(f"y{n}").name or f"Channel {n}"}
            for n in channels
        ],
        value="1",
        allowDeselect=False,
        w=170,
        display="none" if len(channels) == 1 else "block",
        **{"aria-label": "Channel"},
    )
    return panel(
        "Output and command",
        graph("study-signals", height=f"calc({PLOT_HEIGHT} + 58px)"),
        html.Div(id="study-signals-caption", className="muted study-caption"),
        actions=[picker],
    )


@callback(
    Output("study-signals", "figure"),
    Output("study-signals-caption", "children"),
    State("study-id", "data"),
    Input("study-channel", "value"),
    Input("study-selected", "data"),
    Input("study-typical", "data"),
    running=[(Output("study-tick", "max_intervals"), 0, -1)],
)
def show_signals(study_id: str, channel: str, selected: list[int], typical: dict[str, int]) -> Any:
    """The selected members if there are any, and else what says most about this kind of study."""
    detail = studies.get_study(bench(), actor(), study_id)
    scenario = detail.definition.base
    if detail.kind == "monte_carlo" and not selected:
        bands = study_members.get_bands(bench(), actor(), study_id)
        caption = f"Percentiles over {bands.members:,} members that did not diverge."
        return band_figure(detail.definition, bands, int(channel)), caption
    shown, caption = typical, "Select members, in the plot or the table, to see them here."
    if selected:
        created = sum(count for _, count in detail.counts)
        shown = {f"#{index}": index for index in selected[:MAX_RUNS] if index < created}
        caption = f"Sampled at up to {POINTS} steps. Open a member to see all of its signals."
    elif detail.kind == "tune":
        designs = {"tuned": detail.best, "before": detail.start}
        shown = {f"#{one.index} {label}": one.index for label, one in designs.items() if one}
    elif typical:
        caption = "Ranked by the chosen metric. Select other members to see them here."
    members = {
        name: study_members.get_member(bench(), actor(), study_id, index)
        for name, index in shown.items()
    }
    return member_figure(scenario, members, int(channel), bool(selected)), caption
