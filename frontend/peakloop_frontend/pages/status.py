"""The live workers, the depth of the queue, and the use of storage."""

import hashlib
from importlib.metadata import version
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from peakloop.core.formatting import format_duration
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
from peakloop_frontend.pages.people.usage import owners_table, storage_facts
from peakloop_frontend.registry import Query, callback, page

REFRESH_MS = 2000
_NAMED = {"runs": "A run", "study_batches": "A study"}
_TONES = {"starting": "queued", "idle": "succeeded", "busy": "running"}


@page("/status")
def layout(query: Query) -> Component:
    status = get_status(bench(), actor())
    report = _report(status)
    return people_page(
        "Server status",
        "This page keeps itself up to date.",
        dmc.Stack(report, id="status-report", gap="sm"),
        dcc.Store(id="status-shown", data=_fingerprint(report)),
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
    report = _report(status)
    latest = _fingerprint(report)
    return no_update if latest == shown else (report, latest)


def _fingerprint(report: list[Any]) -> str:
    """Of what is shown, since the disk's free bytes change all the time."""
    return hashlib.sha256(to_json_plotly(report).encode()).hexdigest()


def _report(status: SystemStatus) -> list[Any]:
    gauges = [
        _gauge(len(status.workers), "Workers alive"),
        _gauge(status.running_runs, dmc.Anchor("Runs in progress", href=_runs("running"))),
        _gauge(status.queued_runs, dmc.Anchor("Runs waiting", href=_runs("queued"))),
        _gauge(status.running_batches, "Study batches in progress"),
        _gauge(status.queued_batches, "Study batches waiting"),
    ]
    for kind, queue in status.queues.items():
        if kind not in _NAMED and queue.queued:
            gauges.append(_gauge(queue.queued, f"{_words(kind)} waiting"))
    storage, limit = status.storage, format_duration(bench().settings.run_time_limit)
    usage = html.Div(storage_facts(storage), className="usage-facts"), owners_table(storage)
    setup = [
        ("Version", version("peakloop")),
        ("Database", "SQLite" if status.database == "sqlite" else "PostgreSQL"),
        ("Workers are woken", "through Celery and Redis" if status.broker else "without a broker"),
        ("Time limit", limit),
        ("Accounts", "required" if bench().settings.accounts_required else "off"),
    ]
    return [
        html.Div(status.notice, className="banner") if status.workers and status.notice else None,
        html.Div(f"No work is taken. {storage.notice}", className="banner")
        if storage.notice
        else None,
        html.Div(gauges, className="people-columns"),
        panel(
            "Workers", html.Div(_workers(status.workers), id="status-workers"), className="flush"
        ),
        panel("Storage", *usage, className="flush"),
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
    return ", ".join(map(_words, worker.working_on)) or "–"


def _words(kind: str) -> str:
    return _NAMED.get(kind) or kind.replace("_", " ").capitalize()
