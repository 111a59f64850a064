"""Walks every route, stream, export, page and callback as each kind of visitor.

Whoever is not allowed must be refused, change nothing and learn nothing. Whoever is allowed must
succeed, which shows that the request was a good one. Anything that the walk leaves out fails it.
"""

import re
from urllib.parse import urlsplit

import pytest
from fastapi.routing import iter_route_contexts
from starlette.routing import Match
from starlette.testclient import TestClient

from peakloop.export.reports import drawing, study
from peakloop_app.web import create_app
from peakloop_backend.services.errors import Forbidden
from peakloop_frontend.registry import ADDRESSES
from tests.app.permissions import addresses, callbacks
from tests.app.permissions.world import ANYONE, MARKS, OWNER, World
from tests.support import dash_requests
from tests.support.api import make_bench
from tests.support.dash_requests import CALLBACK_ROUTE
from tests.support.people import hash_cheaply

TROUBLE = re.compile(r'"color":"red"[^{}]*"autoClose"|"state state-page"|"refused":\[\{')
"""What fails with status 200: a callback's error notice, an error page, and a bulk action."""


class Walk:
    def __init__(self, bench, monkeypatch):
        self.world, self.app = World(bench), create_app(bench)
        self.client = TestClient(self.app, follow_redirects=False)
        self.faults, self.refusals = [], []
        # Tells a refusal for want of permission from any other error.
        monkeypatch.setattr(Forbidden, "__init__", lambda _, text: self.refusals.append(text))

    def send(self, visitor, method, path, **body):
        self.client.cookies.clear()
        self.refusals.clear()
        return self.client.request(method, path, headers=self.world.headers[visitor], **body)

    def check(self, what, allowed, method, path, **body):
        """Notes each fault, and returns every visitor's response."""
        responses = {}
        # The owner and the admin are needed only to show that the request can succeed.
        for visitor in sorted(ANYONE - OWNER if "member" in allowed else ANYONE):
            response = responses[visitor] = self.send(visitor, method, path, **body)
            outcome, changed = self._outcome(response), self.world.undo()
            expected = "succeeds" if visitor in allowed else "is refused"
            faults = [] if outcome == expected else [outcome]
            faults += [f"changes {table}" for table in changed if visitor not in allowed]
            seen = response.text + str(response.headers)
            faults += [f"sees {m}" for m, who in MARKS.items() if m in seen and visitor not in who]
            answer = f"{response.status_code} {response.text[:300]!r}"
            self.faults += [f"{what}: the {visitor} {fault}: {answer}" for fault in faults]
        return responses

    def _outcome(self, response):
        request, text = response.request, response.text
        to_login = request.method == "GET" and "/login" in response.headers.get("Location", "")
        if response.status_code == 401 or to_login:
            return "is refused"
        forbidden = any(refusal in text for refusal in self.refusals)
        if response.is_error or TROUBLE.search(text):
            return "is refused" if forbidden else "meets an error"
        return "succeeds"

    def expect_all(self, existing, walked):
        self.faults += [f"{name} is not covered by the walk" for name in existing - walked]


@pytest.fixture
def walk(database, monkeypatch):
    hash_cheaply(monkeypatch)
    # Drawing is slow and asks for no permission. What it is given still shows in the answer.
    monkeypatch.setattr(drawing, "draw", lambda *given: ascii(given).encode())
    monkeypatch.setattr(study, "_picture", ascii)
    walk = Walk(make_bench(database, require_accounts=True), monkeypatch)
    with walk.client:
        yield walk


def walk_rest(walk, left_out=()):
    routes, walked = list(iter_route_contexts(walk.app.state.api.routes)), set()
    for allowed, method, path, body in addresses.rest_routes(walk.world):
        scope = {"type": "http", "method": method, "path": urlsplit(path).path}
        route = next((route for route in routes if route.matches(scope)[0] == Match.FULL), None)
        assert route, f"There is no route for {method} {path}"
        walked.add(f"{method} {route.path}")
        content = {"content" if isinstance(body, bytes) else "json": body}
        if route.path.endswith(left_out):
            continue
        walk.check(f"{method} {path}", allowed, method, f"/api/v1{path}", **content)
    # A mount has no methods of its own.
    existing = {f"{m} {r.path}" for r in routes for m in (r.methods or {"GET"}) - {"HEAD"}}
    walk.expect_all(existing, walked)
    walk.expect_all({route.path for route in walk.app.routes}, {"/api/v1", "/api", ""})


def walk_flask(walk):
    rules, walked = walk.app.state.dash.server.url_map, {f"POST {CALLBACK_ROUTE}"}
    for allowed, method, path, form in addresses.page_routes(walk.world):
        walked.add(f"{method} {rules.bind('').match(path, method, return_rule=True)[0]}")
        walk.check(f"{method} {path}", allowed, method, path, data=form)
    existing = {
        f"{method} {rule}"
        for rule in rules.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.endpoint != "static"  # Flask's default, for a folder that we do not have
    }
    walk.expect_all(existing, walked)


def walk_pages(walk):
    walked = set()
    for address, allowed in addresses.pages(walk.world).items():
        walked.add(ADDRESSES.bind("").match(urlsplit(address).path, return_rule=True)[0].rule)
        request = dash_requests.page_request(walk.app.state.dash, address)
        walk.check(f"Page {address}", allowed, "POST", CALLBACK_ROUTE, json=request)
    walk.expect_all({rule.rule for rule in ADDRESSES.iter_rules()}, walked)


def walk_callbacks(walk):
    dash, walked = walk.app.state.dash, {"shell.show_page"}
    existing = dash_requests.server_callbacks(dash)

    def open_page(address):
        request = dash_requests.page_request(dash, address)
        answer = walk.send("admin", "POST", CALLBACK_ROUTE, json=request)
        assert not TROUBLE.search(answer.text), f"{address}: {answer.text}"
        return dash_requests.components(answer.json())

    for page, calls in callbacks.calls(walk.world, open_page):
        for allowed, name, changes in calls:
            walked.add(name)
            request = dash_requests.callback_request(*existing[name], page, changes)
            answers = walk.check(f"Callback {name}", allowed, "POST", CALLBACK_ROUTE, json=request)
            if answers["member"].status_code == 200:  # it may have brought more of the page
                page.update(dash_requests.components(answers["member"].json()))
    walk.expect_all(existing.keys(), walked)


def test_everyone_can_do_just_what_their_role_allows(walk):
    if walk.world.bench.database.is_sqlite:
        walk_rest(walk)
        walk_flask(walk)
        walk_pages(walk)
        walk_callbacks(walk)
    else:
        # Pages and reports are slow, and make no query that the other routes do not.
        walk_rest(walk, left_out=("/report", "/figure"))
    assert not walk.faults, "\n".join(walk.faults)
