from typing import Annotated

from fastapi import APIRouter, Query, Response

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import download, errors
from peakloop_backend.api.downloads import attachment
from peakloop_backend.services import reports, signals
from peakloop_backend.services.models.comparisons import (
    ComparisonFigureQuery,
    RunFigureQuery,
    RunSpanQuery,
    SpanQuery,
)

router = APIRouter(tags=["Files"], default_response_class=Response)

_MEDIA_TYPES = {"png": "image/png", "svg": "image/svg+xml", "html": "text/html"}
_FIGURE = download({"image/png": "A PNG image.", "image/svg+xml": "<svg …>…</svg>"})
_REPORT = download({"text/html": "<!doctype html>…"})


@router.get("/runs/{run_id}/figure", responses=_FIGURE | errors(410))
def draw_run(
    bench: Bench, actor: Caller, run_id: str, query: Annotated[RunFigureQuery, Query()]
) -> Response:
    """The run page's time plots, or its cost picture."""
    signals.require_signals(bench, actor, run_id)
    return _offer(reports.run_figure(bench, actor, run_id, query), query.format)


@router.get("/runs/{run_id}/report", responses=_REPORT)
def report_run(
    bench: Bench, actor: Caller, run_id: str, query: Annotated[RunSpanQuery, Query()]
) -> Response:
    """One HTML file that opens offline, with figures, metrics, advice and the scenario."""
    return _offer(reports.run_report(bench, actor, run_id, query), "html")


@router.get("/compare/figure", responses=_FIGURE)
def draw_comparison(
    bench: Bench, actor: Caller, query: Annotated[ComparisonFigureQuery, Query()]
) -> Response:
    """The compare page's plots. By default: r, y, u and λ."""
    return _offer(reports.comparison_figure(bench, actor, query), query.format)


@router.get("/compare/report", responses=_REPORT)
def report_comparison(
    bench: Bench, actor: Caller, query: Annotated[SpanQuery, Query()]
) -> Response:
    """One HTML file that opens offline, with figures, tables and the scenarios.

    `names`, `start` and `stop` choose what is drawn. The verdicts cover every channel, whole.
    """
    return _offer(reports.comparison_report(bench, actor, query), "html")


def _offer(file: reports.File, format: str) -> Response:
    headers = attachment(file.title, format)
    return Response(file.content, media_type=_MEDIA_TYPES[format], headers=headers)
