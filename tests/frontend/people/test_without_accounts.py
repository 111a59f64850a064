"""On loopback, the team's pages explain how to get a team."""

from a2wsgi import WSGIMiddleware
from starlette.testclient import TestClient

from peakloop_backend.api.gate import Gate
from peakloop_frontend.app import create_dash
from tests.support import dash_requests
from tests.support.api import on_sqlite_only


@on_sqlite_only
def test_the_pages_and_the_share_dialog_lead_to_accounts(bench):
    dash = create_dash(bench)
    client = TestClient(Gate(WSGIMiddleware(dash.server), bench), base_url="http://localhost")

    def answer(request):
        return client.post(dash_requests.CALLBACK_ROUTE, json=request).text

    for address in ("/team", "/account", "/links"):
        assert "peakloop serve --host" in answer(dash_requests.page_request(dash, address))
    dialog = dash_requests.server_callbacks(dash)["components.share.open_dialog"]
    here = {"share-address.data": {"path": "/runs/a", "search": ""}, "share-runs.data": ["a"]}
    opened = answer(dash_requests.callback_request(*dialog, {}, here))
    assert "turn on accounts" in opened and "share-create" not in opened
    assert client.get("/login", follow_redirects=False).headers["Location"] == "/"
