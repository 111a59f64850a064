"""Every address, who may use it, and a request that works for them. Add new ones here."""

import io
from typing import NamedTuple

from scipy.io import savemat

from peakloop.export import MEDIA_TYPES
from tests.app.permissions.world import ADMIN, ANYONE, KNOWN, MEMBER, OWNER, SHARED, STUDIED, TEAM
from tests.support.api import short_scenario
from tests.support.people import PASSWORD


class Visit(NamedTuple):
    allowed: set[str]
    method: str
    path: str
    body: dict | bytes | None = None


def visit(allowed, line, body=None):
    return Visit(allowed, *line.split(), body)


def rest_routes(w):
    """Under /api/v1."""
    run, saved, study = f"/runs/{w.run}", f"/scenarios/{w.scenario}", f"/studies/{w.study}"
    scenario, sweep = {"scenario": short_scenario()}, {"run_id": w.run, "grid": {"seed": [1]}}
    plant = io.BytesIO()
    savemat(plant, {"num": [1.0], "den": [1.0, 1.0]})
    login = {"username": "viewer", "password": PASSWORD}
    newcomer = {**login, "username": "new", "name": "New", "token": w.invitation.token}
    of_a_run = ["", "/signals?names=y1", "/events", "/model", "/report", "/figure?names=y1"]
    of_a_run += [f"/export?format={format}" for format in MEDIA_TYPES]
    of_runs = [
        "/events?",
        "/compare?",
        "/compare/differences?names=y1&",
        "/compare/report?names=y1&",
    ]
    of_runs += ["/compare/figure?names=y1&"]
    return [
        *(visit(ANYONE, f"GET {path}") for path in ("/health", "/ready", "/openapi.json", "/docs")),
        visit(ANYONE, "GET /docs/files/favicon-32x32.png"),
        visit(TEAM, "GET /status"),
        visit(TEAM, "GET /metrics"),
        # Runs
        *(visit(SHARED, f"GET {run}{part}") for part in of_a_run),
        *(visit(SHARED, f"GET {path}runs={w.run},{w.second}") for path in of_runs),
        *(visit(TEAM, f"GET {path}runs={w.run},{w.private}") for path in of_runs[:3]),
        visit(TEAM, f"GET /runs/{w.trashed}"),
        visit(TEAM, "GET /runs"),
        visit(TEAM, "GET /tags"),
        visit(MEMBER, "POST /runs", scenario),
        visit(OWNER, f"PATCH {run}", {"starred": True}),
        visit(OWNER, f"DELETE {run}"),
        visit(OWNER, f"POST /runs/{w.queued}/cancel"),
        visit(OWNER, f"POST /runs/{w.trashed}/restore"),
        visit(OWNER, f"POST /runs/{w.trashed}/purge"),
        visit(OWNER, "POST /runs/bulk", {"ids": [w.run], "action": "tag", "tag": "a"}),
        visit(OWNER, "POST /runs/bulk", {"ids": [w.trashed], "action": "purge"}),
        # Live runs
        visit(MEMBER, "POST /live-runs", scenario),
        visit({"owner"}, f"POST /live-runs/{w.live}/samples?start=1", w.sample),
        visit(OWNER, f"POST /live-runs/{w.live}/end", {"reason": "stopped"}),
        visit(MEMBER, f"POST /live-runs/{w.live}/simulation"),
        # Scenarios
        visit(TEAM, "GET /presets"),
        visit(TEAM, "GET /presets/undamped-oscillator"),
        visit(TEAM, "GET /scenarios"),
        *(visit(TEAM, f"GET {saved}{part}") for part in ("", "/revisions", "/export")),
        visit(TEAM, "POST /scenarios/validate", scenario),
        visit(TEAM, "POST /previews", scenario),
        visit(TEAM, "POST /imports/scenario", str(short_scenario()).encode()),
        visit(TEAM, "POST /imports/table", b"t,r\n0,1\n1,2\n"),
        visit(TEAM, "POST /imports/plant", plant.getvalue()),
        visit(MEMBER, "POST /scenarios", scenario),
        visit(MEMBER, f"POST {saved}/duplicate"),
        visit(OWNER, f"PUT {saved}", {**scenario, "revision": 1}),
        visit(OWNER, f"DELETE {saved}"),
        # Designs and fits
        visit(MEMBER, "POST /designs", scenario),
        visit(MEMBER, "POST /fits", {"run_id": w.private}),
        *(visit(TEAM, f"GET {path}") for path in (f"/designs/{w.design}", f"/fits/{w.fit}")),
        visit(OWNER, f"POST /designs/{w.design}/cancel"),
        visit(OWNER, f"POST /fits/{w.fit}/cancel"),
        # Studies
        visit(TEAM, "GET /studies"),
        *(visit(STUDIED, f"GET {study}{part}") for part in ("", "/members", "/members/0")),
        *(visit(STUDIED, f"GET {study}{part}") for part in ("/bands", "/export", "/report")),
        visit(TEAM, f"GET /studies/{w.queued_study}/report"),
        visit(MEMBER, "POST /studies", sweep),
        visit(MEMBER, "POST /studies/estimate", sweep),
        visit(MEMBER, f"POST {study}/members/0/run"),
        visit(MEMBER, f"POST {study}/members/0/scenario"),
        visit(OWNER, f"POST /studies/{w.queued_study}/cancel"),
        visit(OWNER, f"DELETE {study}"),
        # Sharing
        visit(TEAM, f"GET {run}/comments"),
        visit(TEAM, f"POST {run}/comments", {"text": "Seen"}),
        visit(OWNER, f"DELETE /comments/{w.comment}"),
        visit(TEAM, "GET /links"),
        visit(MEMBER, "POST /links", {"runs": [w.run]}),
        visit(MEMBER, "POST /links", {"study_id": w.study}),
        *(visit(OWNER, f"DELETE /links/{link.id}") for link in (w.link, w.study_link)),
        # Accounts
        visit(ANYONE, "POST /session", login),
        visit(ANYONE, "DELETE /session"),
        visit(ANYONE, "POST /users", newcomer),
        visit(ANYONE, "POST /password-resets", {"token": w.reset.token, "password": PASSWORD}),
        visit(TEAM, "GET /account"),
        visit(TEAM, "PUT /account/password", {"current_password": PASSWORD, "password": PASSWORD}),
        visit(TEAM, "GET /tokens"),
        visit(TEAM, "POST /tokens", {"name": "Script"}),
        visit(ADMIN, "GET /tokens?everyone=true"),
        visit(OWNER, f"DELETE /tokens/{w.owner.token.id}"),
        visit(TEAM, "GET /users"),
        visit(OWNER, f"PATCH /users/{w.owner.id}", {"name": "Renamed"}),
        visit(ADMIN, f"PATCH /users/{w.member.id}", {"role": "admin"}),
        visit(ADMIN, f"PATCH /users/{w.owner.id}", {"quota_gb": 5}),
        visit(ADMIN, f"POST /users/{w.owner.id}/reset"),
        visit(ADMIN, "GET /invitations"),
        visit(ADMIN, "POST /invitations", {"name": "New"}),
        visit(ADMIN, f"DELETE /invitations/{w.invitation.id}"),
    ]


def page_routes(w):
    """What Flask serves. A setup address needs a server with no account: see test_entry."""
    twice = {"password": PASSWORD, "again": PASSWORD}
    return [
        visit(ANYONE, "GET /login"),
        visit(ANYONE, "POST /login", {"username": "viewer", "password": PASSWORD}),
        visit(ANYONE, "POST /logout"),
        visit(ANYONE, f"GET {w.invitation.path}"),
        visit(ANYONE, f"POST {w.invitation.path}", {"name": "New", "username": "new", **twice}),
        visit(ANYONE, f"GET {w.reset.path}"),
        visit(ANYONE, f"POST {w.reset.path}", twice),
        visit(ANYONE, f"GET {w.link.path}"),
        visit(ANYONE, "GET /assets/logo.svg"),
        visit(ANYONE, "GET /_favicon.ico"),
        visit(ANYONE, "GET /_dash-component-suites/dash/deps/prop-types@15.8.1.min.js"),
        # The empty frame of every page, whose content comes from a callback.
        *(visit(KNOWN, f"GET {path}") for path in ("/", f"/runs/{w.private}")),
        *(visit(KNOWN, f"GET /_{name}") for name in ("dash-layout", "dash-dependencies")),
        visit(KNOWN, "GET /_reload-hash"),
    ]


def pages(w):
    """Who may see each Dash page."""
    return {
        "/": TEAM,
        "/runs": TEAM,
        f"/runs/{w.run}": SHARED,
        f"/runs/{w.trashed}": TEAM,
        "/compare": TEAM,
        f"/compare?runs={w.run},{w.second}": SHARED,
        f"/compare?runs={w.run},{w.private}": TEAM,
        "/designs/new": TEAM,
        f"/designs/new?design={w.design}": TEAM,
        f"/designs/{w.design}": TEAM,
        "/scenarios": TEAM,
        "/scenarios/new": TEAM,
        f"/scenarios/new?run={w.run}": TEAM,
        f"/scenarios/{w.scenario}": TEAM,
        "/studies": TEAM,
        f"/studies/new?run={w.run}": MEMBER,
        f"/studies/{w.study}": STUDIED,
        f"/studies/{w.queued_study}": TEAM,
        "/account": TEAM,
        "/team": TEAM,
        "/links": TEAM,
        "/status": TEAM,
        "/manual": KNOWN,
        "/manual/tuning": KNOWN,
    }
