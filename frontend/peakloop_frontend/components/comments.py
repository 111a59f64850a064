"""The team's comments on a run."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import comments
from peakloop_backend.services.access import can_team, require_team
from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Page, Paging
from peakloop_backend.services.models.sharing import Comment, CommentRequest
from peakloop_frontend.components import panel, time_label
from peakloop_frontend.components.acting import errors_beside, pressed
from peakloop_frontend.components.menus import confirm_button
from peakloop_frontend.context import actor, bench
from peakloop_frontend.registry import callback

REFRESH_MS = 10_000


def comments_panel(run_id: str) -> Component | None:
    if not can_team(actor()):
        return None
    found = _fetch(run_id)
    field = dmc.Textarea(
        id="comments-text",
        value="",
        placeholder="Write a comment",
        debounce=True,
        autosize=True,
        minRows=2,
        maxRows=12,
        persistence=run_id,
        persistence_type="session",
        **{"aria-label": "Write a comment"},
    )
    send = dmc.Button("Comment", id="comments-send", variant="default")
    return panel(
        "Comments",
        field,
        dmc.Group(send, justify="end", mt=6),
        html.Div(_listing(found), id="comments-list"),
        dcc.Store(id="comments-run", data=run_id),
        dcc.Store(id="comments-shown", data=_signature(found)),
        dcc.Interval(id="comments-tick", interval=REFRESH_MS),
        id="comments",
    )


@callback(
    Input("comments-send", "n_clicks"),
    State("comments-run", "data"),
    State("comments-text", "value"),
    running=[(Output("comments-send", "loading"), True, False)],
    prevent_initial_call=True,
)
def add_comment(_clicks: int, run_id: str, text: str) -> None:
    require_team(actor())
    with errors_beside("comments", "text"):
        comments.add_comment(bench(), actor(), run_id, CommentRequest.checked(text=text))
        set_props("comments-text", {"value": ""})
        _show(_fetch(run_id))


@callback(
    Input({"comments-delete": ALL}, "n_clicks"),
    State("comments-run", "data", allow_optional=True),
    prevent_initial_call=True,
)
def delete_comment(_clicks: list[int], run_id: str) -> None:
    comment_id = pressed()
    comments.delete_comment(bench(), actor(), comment_id)
    _show(_fetch(run_id))


@callback(
    Input("comments-tick", "n_intervals"),
    State("comments-run", "data"),
    State("comments-shown", "data"),
    prevent_initial_call=True,
)
def refresh_comments(_ticks: int, run_id: str, shown: list[str]) -> None:
    found = _fetch(run_id)
    # Drawing the same list again would drop the reader's selection and focus.
    if _signature(found) != shown:
        _show(found)


def _fetch(run_id: str) -> Page[Comment]:
    return comments.list_comments(bench(), actor(), run_id, Paging(limit=MAX_PAGE_SIZE))


def _signature(found: Page[Comment]) -> list[str]:
    return [comment.id for comment in found.items]


def _show(found: Page[Comment]) -> None:
    set_props("comments-list", {"children": _listing(found)})
    set_props("comments-shown", {"data": _signature(found)})


def _listing(found: Page[Comment]) -> list[Any]:
    parts: list[Any] = [_comment(comment) for comment in found.items]
    if hidden := found.total - len(found.items):
        parts.append(html.P(f"The REST API lists {hidden:,} older comments.", className="muted"))
    return parts


def _comment(comment: Comment) -> Component:
    heading = [html.Strong(comment.author_name or "Local user"), time_label(comment.created_at)]
    if comments.can_delete_comment(actor(), comment.author_id):
        id = {"comments-delete": comment.id}
        heading.append(confirm_button("Delete", "this comment", "This cannot be undone.", id))
    text = html.Div(comment.text, className="comment-text")
    return html.Div([html.Div(heading, className="comment-heading"), text], className="comment")
