"""Every server callback, who may use it, and a call that works for them. Add new ones here.

A call starts from the page as an admin is given it, so it names only what a user or a script in
the page would change. The first change is the trigger.
"""

import base64
from typing import NamedTuple

from tests.app.permissions.world import ADMIN, MEMBER, OWNER, SHARED, STUDIED, TEAM
from tests.support.api import short_scenario
from tests.support.dash_requests import prop
from tests.support.docs import ROOT
from tests.support.people import PASSWORD


class Call(NamedTuple):
    allowed: set[str]
    name: str
    changes: dict


def click(id):
    return {f"{id}.n_clicks" if isinstance(id, str) else prop("n_clicks", **id): 1}


def calls(w, open_page):
    """Yields a page's components with the calls made from it. `open_page` gives the components."""
    for address, calls_from in {
        "/": _home,
        "/designs/new": _brief,
        f"/designs/{w.design}": _design,
        f"/runs/{w.run}": _run,
        f"/runs/{w.live}": _live_run,
        "/runs": _history,
        f"/compare?runs={w.run},{w.second}": _comparison,
        "/scenarios": _lists,
        "/studies": _study_list,
        f"/scenarios/{w.scenario}": _editor,
        f"/studies/new?run={w.run}": _new_study,
        f"/studies/{w.study}": _study,
        "/team": _people,
    }.items():
        page = open_page(address)
        yield page, [Call(*call) for call in calls_from(w, page)]


def _home(w, page):
    yield MEMBER, "home.run_preset", click({"home-preset": "undamped-oscillator"})
    yield TEAM, "home.refresh_recent", {"home-tick.data": 1}


def _brief(w, page):
    def ask(what, **extra):
        draft = page["brief-start"]["data"] | {"texts": texts}
        return {f"brief-{what}.data": {"draft": draft, "serial": 1, **extra}}

    texts = {"plant.G": "1/(s + 1)", "r1.target": "1", "column.2": "inputs", "column.4": "outputs"}
    content = base64.b64encode((ROOT / "docs/oven.csv").read_bytes()).decode()
    file = {"name": "oven.csv", "content": content}
    yield TEAM, "design.new.review", ask("review")
    yield TEAM, "design.new.open_draft", ask("open", preset="heater")
    yield TEAM, "design.new.explain_refusal", ask("refusal", problems=[])
    yield TEAM, "design.logs.open_file", ask("file", file=file)
    yield TEAM, "design.logs.use_fit", ask("fitted", fit=w.fit)
    yield MEMBER, "design.logs.start_fit", ask("fit", file=file)
    yield MEMBER, "design.new.design_draft", ask("design")


def _design(w, page):
    run, study = {"design-run.data": w.run}, {"design-studied.data": w.study}
    spread = {"design-spread.value": "25"}
    yield MEMBER, "design.result.change_response", {"design-response.value": 1}
    yield MEMBER, "design.stress.start_stress_test", click("design-stress-start") | spread | run
    yield TEAM, "design.stress.show_stress_test", study
    yield MEMBER, "design.stress.open_worst_case", click("design-worst") | study | run
    yield SHARED, "design.takeaway.download_design", click("design-file") | run


def _run(w, page):
    tick, here = {"run-tick.data": 1}, {"share-address.data": {"path": "/runs/a", "search": ""}}
    fix = {"run-fix": 0, "code": "no_input_gain"}
    yield SHARED, "run.page.show_details", {"run-drawn.data": True}
    yield SHARED, "run.summary.refresh_summary", tick
    yield SHARED, "run.cost.show_cost", tick
    yield SHARED, "run.model.show_model", tick
    yield SHARED, "run.signals.pick_signals", {"run-picked.value": ["y"]}
    yield SHARED, "run.scenario.show_scenario", {"run-id.data": w.run}
    yield SHARED, "run.scenario.download_scenario", click("run-save-yaml")
    yield MEMBER, "run.advice.apply_advice", click(fix)
    yield MEMBER, "run.advice.design_again", click({"run-redesign": 0})
    yield OWNER, "run.actions.cancel_run", click("run-cancel") | {"run-id.data": w.queued}
    yield OWNER, "run.actions.toggle_star", click("run-star")
    yield OWNER, "run.actions.toggle_trash", click("run-trash")
    yield OWNER, "run.notes.save_notes", {"run-notes.value": "Changed"}
    yield TEAM, "components.comments.refresh_comments", {"comments-tick.n_intervals": 1}
    text = {"comments-text.value": "Seen"}
    yield TEAM, "components.comments.add_comment", click("comments-send") | text
    yield OWNER, "components.comments.delete_comment", click({"comments-delete": w.comment})
    yield TEAM, "components.share.open_dialog", here
    yield MEMBER, "components.share.create_link", click("share-create") | here
    yield OWNER, "components.share.revoke_link", click({"share-revoke": w.link.id})


def _live_run(w, page):
    yield OWNER, "run.live.end_recording", click("run-end")
    yield MEMBER, "run.live.compare_with_simulation", click("run-simulate")


def _history(w, page):
    rows = {"history-grid.selectedRows": [{"id": w.run, "created_at": ""}]}
    number = {"history-condition-number.value": "1"}
    yield TEAM, "history.page.show_runs", {"history-zone.data": "UTC"}
    yield TEAM, "history.filters.change_view", {"history-name.value": "a"}
    yield TEAM, "history.conditions.change_conditions", click("history-condition-add") | number
    yield TEAM, "history.actions.compare_selected", click("history-compare") | rows
    yield TEAM, "history.actions.ask", click({"history-ask": "tag"})
    yield OWNER, "history.actions.act", click({"history-action": "trash"}) | rows
    star = {"rowId": w.run, "colId": "starred", "value": True}
    yield OWNER, "history.editing.press_row_button", {"history-grid.cellRendererData": star}
    edit = {
        "history-edit-name.value": "Changed",
        "history-editing.data": {"id": w.run, "name": "", "tags": [], "notes": ""},
        "history-edit-tags.value": [],
        "history-edit-notes.value": "",
    }
    yield OWNER, "history.editing.save", click("history-edit-save") | edit


def _comparison(w, page):
    plan = page["compare-plan"]["data"]
    widened = plan | {"query": plan["query"] | {"runs": [w.run, w.private]}}
    yield TEAM, "compare.cards.search_runs", {"compare-add.searchValue": "Team"}
    for allowed, asked in ((SHARED, plan), (TEAM, widened)):
        changed = {"compare-plan.data": asked}
        yield allowed, "compare.tables.show_summary", changed
        yield allowed, "compare.tables.show_verdicts", changed
        yield allowed, "compare.plots.change_plan", {"compare-names.value": ["y"]} | changed


def _lists(w, page):
    yield TEAM, "scenarios.list_saved", {"scenarios-name.value": "Team"}


def _study_list(w, page):
    yield TEAM, "studies.listing.show_studies", {"studies-tick.n_intervals": 1}


def _editor(w, page):
    def ask(what, option=""):
        draft = page["editor-start"]["data"] | {"yaml": None, "serial": "1", "option": option}
        return {f"editor-{what}.data": draft}

    content = base64.b64encode(str(short_scenario()).encode()).decode()
    file = {"name": "a.yaml", "kind": "scenario", "content": content}
    pasted = {"editor-table-pasted.value": "0,1\n1,2", "editor-table-path.data": "command.table"}
    yield TEAM, "editor.review.review_draft", ask("review")
    yield TEAM, "editor.actions.export_draft", ask("export")
    yield TEAM, "editor.actions.show_revisions", ask("revisions")
    yield TEAM, "editor.files.import_file", {"editor-file.data": file}
    yield TEAM, "editor.table_dialog.show_table", pasted
    yield TEAM, "editor.table_dialog.use_table", click("editor-table-use") | pasted
    yield MEMBER, "editor.actions.run_draft", ask("run")
    yield MEMBER, "editor.designing.design_draft", ask("design")
    yield TEAM, "editor.designing.use_design", ask("designed", w.design)
    yield MEMBER, "editor.saving.merge_draft", ask("merge")
    yield MEMBER, "editor.saving.save_draft", ask("save", "copy")
    yield OWNER, "editor.saving.save_draft", ask("save")
    yield OWNER, "editor.actions.delete_saved", ask("delete", "now")


def _new_study(w, page):
    def entry(part, name):
        return prop("value", **{"draft-part": part, "entry": name, "row": 0})

    yield MEMBER, "studies.new.review_draft", {entry("options", "kind"): "sweep"}
    yield MEMBER, "studies.new.suggest_entries", {entry("fields", "path"): "mpc.horizon"}
    yield MEMBER, "studies.new.change_rows", click("draft-add-field")
    yield MEMBER, "studies.new.start_study", click("draft-start")
    # Last, since the walk keeps the rows that it replaces.
    yield MEMBER, "studies.new.change_kind", {entry("options", "kind"): "tune"}


def _study(w, page):
    selected = {"study-selected.data": [0, 1]}
    yield STUDIED, "studies.page.follow_study", {"study-tick.n_intervals": 1}
    yield STUDIED, "studies.results.show_results", selected
    yield STUDIED, "studies.signals.show_signals", selected
    yield STUDIED, "studies.table.show_members", {"study-page.value": 1}
    yield STUDIED, "studies.actions.download_study", click("study-file")
    yield MEMBER, "studies.actions.open_member", {"study-members.cellRendererData": {"value": 0}}
    yield MEMBER, "studies.actions.compare_members", click("study-compare") | selected
    yield MEMBER, "studies.actions.open_best", click("study-open-best")
    yield MEMBER, "studies.actions.compare_best", click("study-compare-best")
    yield MEMBER, "studies.actions.save_best", click("study-save-best")
    shared = {"share-runs.data": w.study, "share-address.data": {"path": "/", "search": ""}}
    shared |= {"share-label.value": "", "share-lifetime.value": None}
    yield MEMBER, "components.share.create_link", click("share-create") | shared
    queued = {"study-id.data": w.queued_study}
    yield OWNER, "studies.actions.cancel_study", click("study-cancel") | queued
    yield OWNER, "studies.actions.delete_study", click("study-delete-confirm")


def _people(w, page):
    fields = ("current_password", "password", "again")
    passwords = {f"account-{field}.value": PASSWORD for field in fields}
    yield TEAM, "status.refresh_status", {"status-tick.n_intervals": 1}
    yield TEAM, "people.account.rename", click("account-rename") | {"account-name.value": "New"}
    yield TEAM, "people.account.change_password", click("account-change") | passwords
    yield TEAM, "people.tokens.create_token", click("token-create") | {"token-name.value": "New"}
    yield OWNER, "people.tokens.revoke_token", click({"token-revoke": w.owner.token.id})
    theirs = click({"team-token-revoke": w.owner.token.id})
    yield ADMIN, "people.tokens.revoke_anyones_token", theirs
    yield ADMIN, "people.quotas.set_quota", click("quota-set") | {"quota-quota_gb.value": "5"}
    yield OWNER, "people.links.revoke_link", click({"links-revoke": w.link.id})
    yield ADMIN, "people.invitations.invite", click("invite-create") | {"invite-name.value": "New"}
    yield ADMIN, "people.invitations.withdraw", click({"invite-withdraw": w.invitation.id})
    yield ADMIN, "people.team.edit_user", click({"team-admin": w.member.id})
    yield ADMIN, "people.team.reset_password", click({"team-reset": w.owner.id})
