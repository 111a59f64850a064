"""Reports as one HTML file, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.wording import Table, letter
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import amount, leading_metrics, metric_units
from peakloop.analysis.metrics.step_table import step_table
from peakloop.analysis.records import StepResponse
from peakloop.core.formatting import format_number
from peakloop.plots.cost import CostPicture
from peakloop.plots.sheet import Sheet
from peakloop.plots.style import colour
from peakloop.reading.documents import write_yaml
from peakloop.scenario import parse_scenario

RunRecord = Mapping[str, Any]
"""A run with the fields that `GET /runs/{id}` gives."""


@dataclass(frozen=True)
class Findings:
    """What a comparison's report says beside its figures."""

    parameters: Table
    metrics: Table
    metrics_remark: str
    verdicts: Table
    tolerance: Tolerance


def run_report(run: RunRecord, signals: Sheet | None, cost: CostPicture | None) -> bytes:
    scenario = parse_scenario(run["scenario"])
    return _render(
        "run.html",
        run=run,
        signals=signals,
        cost=cost,
        metrics=METRICS,
        units=metric_units(scenario),
        leading=leading_metrics(run["metrics"]),
        steps=step_table(scenario, [StepResponse(**step) for step in run["step_responses"]]),
    )


def comparison_report(
    runs: Mapping[int, RunRecord],
    baseline: int,
    findings: Findings,
    signals: Sheet,
    differences: Sheet,
) -> bytes:
    """`runs` are by place, and `baseline` is one of those places."""
    return _render(
        "comparison.html",
        runs=runs,
        baseline=baseline,
        others={place: run for place, run in runs.items() if place != baseline},
        findings=findings,
        signals=signals,
        differences=differences,
    )


def _render(template: str, **values: Any) -> bytes:
    return _templates().get_template(template).render(values).encode(errors="replace")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("peakloop.export.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "amount": amount,
        "colour": colour,
        "letter": letter,
        "number": format_number,
        "picture": _picture,
        "yaml": write_yaml,
    }
    return templates


def _picture(subject: Sheet | CostPicture) -> str:
    from peakloop.export.reports.drawing import draw  # matplotlib is slow to import

    return "data:image/svg+xml;base64," + base64.b64encode(draw(subject, "svg")).decode()
