"""Filters on a metric, such as rms_error < 0.5: the form that adds one, and those in force."""

import re
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, no_update
from dash.development.base_component import Component

from peakloop.analysis.comparison.parameters import parameter_text
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.reading.numbers import parse_number
from peakloop_backend.services.access import require_team
from peakloop_frontend.components import icon, opener
from peakloop_frontend.context import actor
from peakloop_frontend.registry import callback

QUANTITIES = {name: metric.label for name, metric in METRICS.items()} | {"steps": "Steps"}
OPERATORS = {"<": "<", "<=": "≤", "=": "=", "!=": "≠", ">=": "≥", ">": ">"}


def condition_form() -> Component:
    def select(key: str, label: str, options: dict[str, str], width: int) -> Component:
        return dmc.Select(
            id=f"history-condition-{key}",
            label=label,
            data=[{"value": value, "label": text} for value, text in options.items()],
            value=next(iter(options)),
            allowDeselect=False,
            comboboxProps={"withinPortal": False},
            w=width,
        )

    fields = [
        select("quantity", "Quantity", QUANTITIES, 190),
        select("operator", "Is", OPERATORS, 64),
        dmc.TextInput(
            id="history-condition-number", label="Number", placeholder="1e-3", debounce=True, w=130
        ),
        dmc.Button("Add", id="history-condition-add", mt=22),
    ]
    return dmc.Popover(
        [
            dmc.PopoverTarget(**opener("Metric", "plus")),
            dmc.PopoverDropdown(dmc.Group(fields, gap="xs", align="start")),
        ],
        id="history-condition",
        trapFocus=True,
        returnFocus=True,
        shadow="md",
    )


def condition_buttons(conditions: list[str]) -> list[Component]:
    def words(condition: str) -> str:
        parts = re.split(r"([<>!=]+)", condition)
        return " ".join((QUANTITIES | OPERATORS).get(part, part) for part in parts)

    return [
        dmc.Button(
            words(condition),
            id={"history-condition": index},
            variant="default",
            radius="xl",
            rightSection=icon("close", 12),
            **{"aria-label": f"Remove the filter {words(condition)}"},
        )
        for index, condition in enumerate(conditions)
    ]


@callback(
    Output("history-where", "data"),
    Output("history-conditions", "children"),
    Output("history-condition-number", "error"),
    Output("history-condition", "opened"),
    Input("history-condition-add", "n_clicks"),
    Input("history-condition-number", "n_submit"),
    Input({"history-condition": ALL}, "n_clicks"),
    State("history-condition-quantity", "value"),
    State("history-condition-operator", "value"),
    State("history-condition-number", "value"),
    State("history-where", "data"),
    prevent_initial_call=True,
)
def change_conditions(
    _adds: int,
    _submits: int,
    removals: list[int | None],
    quantity: str,
    operator: str,
    number: str | None,
    conditions: list[str],
) -> Any:
    require_team(actor())
    if any(removals):
        kept = [item for item, clicks in zip(conditions, removals, strict=True) if not clicks]
    elif isinstance(ctx.triggered_id, str):
        try:
            bound = parameter_text(parse_number(number or ""))
        except ValueError as error:
            return no_update, no_update, str(error), no_update
        kept = list(dict.fromkeys([*conditions, f"{quantity}{operator}{bound}"]))
    else:
        return no_update
    return kept, condition_buttons(kept), None, False
