"""The live workers, and the depth of the queue."""

from importlib.metadata import version
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from peakloop_backend.services.outages import StorageError
from peakloop_backend.services.status import SystemStatus, WorkerStatus, get_status
from peakloop_frontend.components import (
    empty_state,
    error_state,
    facts,
    panel,
    time_label,
)
from peakloop_frontend.components.acting import table
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.pages.people.frame import people_page
from peakloop_frontend.registry import Query, callback, page

REFRESH_MS = 2000
_TONES = {"starting": "queued", "idle": "succeeded", "busy": "running"}


@page("/status")
def layout(query: Query) -> Component:
    status = get_status(bench(), actor())
    return people_page(
        "Server status",
        "This page keeps itself up to date.",
        dmc.Stack(_report(status), id="status-report", gap="sm"),
        dcc.Store(id="status-shown", data=status.model_dump_json()),
        dcc.Interval(id="status-tick", interval=REFRESH_MS),
    )


@callback(
    Output("status-report", "children"),
    Output("status-shown", "data"),
    Input("status-tick", "n_intervals"),
    State("status-shown", "data"),
    # A tick would otherwise discard an answer that is slow to come.
    running=[(Output("status-tick", "disabled"), True, False)],
    prevent_initial_call=True,
)
def refresh_status(_ticks: int, shown: str | None) -> Any:
    try:
        status = get_status(bench(), actor())
    except StorageError as error:
        return error_state(str(error), "The database gives no answer"), None
    # Drawing the same report again would drop the keyboard's focus.
    latest = status.model_dump_json()
    return no_update if latest == shown else (_report(status), latest)


def _report(status: SystemStatus) -> list[Any]:
    gauges = [
        _gauge(len(status.workers), "Workers alive"),
        _gauge(status.running_runs, dmc.Anchor("Runs in progress", href=_runs("running"))),
        _gauge(status.queued_runs, dmc.Anchor("Runs waiting", href=_runs("queued"))),
        _gauge(status.running_batches, "Study batches in progress"),
        _gauge(status.queued_batches, "Study batches waiting"),
    ]
    setup = [
        ("Version", version("peakloop")),
        ("Database", "SQLite" if status.database == "sqlite" else "PostgreSQL"),
        ("Workers are woken", "through Celery and Redis" if status.broker else "without a broker"),
        ("Accounts", "required" if bench().settings.accounts_required else "off"),
    ]
    return [
        html.Div(status.notice, className="banner") if status.workers and status.notice else None,
        html.Div(gauges, className="people-columns"),
        panel("Workers", _workers(status.workers), className="flush"),
        panel("Set-up", facts(setup)),
    ]


def _runs(status: str) -> str:
    return url("/runs", {"status": status})


def _gauge(count: int, label: Any) -> Component:
    return panel(None, html.Strong(f"{count:,}"), html.Span(label), className="gauge")


def _workers(workers: list[WorkerStatus]) -> Component:
    if not workers:
        advice = ["Runs are accepted, and wait. Start one with ", dmc.Code("peakloop worker"), "."]
        return empty_state("No worker is alive", advice)
    rows = [
        [
            worker.host,
            str(worker.pid),
            html.Span(worker.state, className=f"status status-{_TONES[worker.state]}"),
            _work(worker),
            worker.version,
            time_label(worker.started_at),
        ]
        for worker in workers
    ]
    return table(["Machine", "Process", "State", "Working on", "Version", "Started"], rows)


def _work(worker: WorkerStatus) -> Any:
    if worker.run_id:
        return dmc.Anchor(f"Run {worker.run_id[:8]}", href=url(f"/runs/{worker.run_id}"))
    return "A study" if worker.state == "busy" else "–"
