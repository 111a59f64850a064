"""The editor's title and buttons, which change when the draft is saved."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.access import can_member, can_owner
from peakloop_frontend.components import icon, opener, page_header, run_link, time_label
from peakloop_frontend.context import actor, url
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.sources import Source

VIEWER_NOTE = "As a viewer you can try changes here, but not save or run them."


def header(source: Source) -> Component:
    status = html.Span(id="editor-status", role="status")
    about = _origin(source)
    if not can_member(actor()):
        about = [*about, " · ", VIEWER_NOTE] if source.saved else VIEWER_NOTE
    return page_header(source.title, about, beside=status, actions=_actions(source))


def _origin(source: Source) -> Any:
    if source.design:
        design = dmc.Anchor("a design", href=url(f"/designs/{source.design.id}"))
        return ["Copied from ", design, ". The fields that it chose are marked, with its reasons."]
    if source.run_id:
        run = run_link(source.run_id, "an earlier run")
        return ["Copied from ", run, ". Nothing that you do here changes that run."]
    if not (saved := source.saved):
        return "Not saved yet. What you type stays in this browser until you save or run it."
    owner = f" · {saved.owner_name}" if saved.owner_name else ""
    when = [time_label(saved.updated_at), owner]
    if saved.revision == source.latest or not can_member(actor()):
        return [f"Revision {saved.revision} · ", *when]
    latest = dmc.Anchor(f"revision {source.latest}", href=url(f"/scenarios/{saved.id}"))
    return [f"Revision {saved.revision} · ", *when, " · Saving puts it on top of ", latest]


def _actions(source: Source) -> list[Component]:
    saved, barred = source.saved, not can_member(actor())
    is_own = saved is not None and can_owner(actor(), saved.owner_id)

    def item(label: str, action: str, symbol: str, **props: Any) -> Component:
        return dmc.MenuItem(label, leftSection=icon(symbol), **{"data-action": action}, **props)

    def link(label: str, href: str, symbol: str) -> Component:
        return dmc.MenuItem(label, leftSection=icon(symbol), href=href)

    items = [
        item("Import a file", "pick:scenario", "upload"),
        item("Export as YAML", "export:yaml", "download"),
        item("Export as JSON", "export:json", "download"),
        item("Discard changes", "discard", "restore"),
    ]
    if saved:
        items += [
            dmc.MenuDivider(),
            item("Duplicate", "save:copy", "copy", disabled=barred),
            item("Revisions", "revisions", "history"),
            link("Its runs", url("/runs", {"scenario_id": saved.id}), "chart"),
            link("Study", url("/studies/new", {"scenario": saved.id}), "sliders"),
            item("Delete", "delete:ask", "trash", color="red", disabled=not is_own),
        ]
    saving = ("Save a copy", "save:copy") if saved and not is_own else ("Save", "save")
    buttons = [
        dmc.Menu([dmc.MenuTarget(**opener("File", "upload")), dmc.MenuDropdown(items)]),
        action_button("Design again", "design", "restore", disabled=barred),
        action_button(*saving, "save", disabled=barred),
    ]
    main = {"variant": "filled", "disabled": barred}
    if not source.run_id:
        return [*buttons, action_button("Run", "run", "play", **main)]
    return [
        *buttons,
        action_button("Run", "run", "play", disabled=barred),
        action_button("Run and compare", "run:compare", "compare", **main),
    ]
