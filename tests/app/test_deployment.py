"""Settings, logs and the sub-path."""

import json
import logging
import re
import zoneinfo
from datetime import datetime, timedelta
from urllib.parse import urljoin

import pytest
from pydantic import ValidationError
from starlette.testclient import TestClient

from peakloop_app.listening import address_of
from peakloop_app.web import create_app
from peakloop_backend.logs import JsonFormatter, TextFormatter
from peakloop_backend.settings import Settings
from peakloop_backend.store.database import Database
from tests.support.api import make_bench, short_scenario
from tests.support.docs import ROOT


def test_the_manual_lists_every_setting():
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^\| `PEAKLOOP_(\w+)`", manual, re.MULTILINE))
    assert listed == {name.upper() for name in Settings.model_fields} | {"CACHE_DIR", "FMU_DIR"}


@pytest.mark.parametrize(
    ("host", "required"),
    [("127.0.0.1", False), ("::1", False), ("localhost", False), ("0.0.0.0", True), ("lab", True)],
)
def test_only_loopback_goes_without_accounts(host, required):
    assert Settings(host=host).accounts_required == required


@pytest.mark.parametrize(
    "setting",
    [
        {"base_path": "/a/../b"},
        {"base_path": '/"><b>'},
        {"public_url": "example.org"},
        {"base_path": "/other", "public_url": "https://example.org/lab"},
        {"database_url": "sqlite:///:memory:"},
        {"database_url": "mysql://host/name"},
        {"broker_url": "redis://host:port/0"},
        {"broker_url": "redis://host/zero"},
        {"run_time_limit": "nan"},
    ],
)
def test_unusable_settings_are_refused(setting):
    with pytest.raises(ValidationError, match=next(iter(setting))):
        Settings(**setting)


@pytest.mark.parametrize(
    ("settings", "address"),
    [
        ({"host": "::1"}, "http://[::1]:8000"),
        ({"host": "0.0.0.0", "base_path": "lab/"}, "http://localhost:8000/lab"),
        ({"public_url": "https://a.example/", "base_path": "/lab"}, "https://a.example/lab"),
        ({"public_url": "https://a.example/lab/"}, "https://a.example/lab"),
        ({"public_url": "https://lab", "base_path": "/lab"}, "https://lab/lab"),
    ],
)
def test_the_printed_address(settings, address):
    assert address_of(Settings(**settings)) == address


def test_a_log_entry_is_one_line_with_its_fields():
    record = logging.makeLogRecord({"msg": "Run finished", "levelname": "INFO", "id": "a\nb"})
    assert json.loads(JsonFormatter().format(record))["id"] == "a\nb"
    assert TextFormatter().format(record).endswith('Run finished id="a\\nb"')


@pytest.mark.parametrize("sent", ["/lab", ""], ids=["proxy keeps the path", "proxy strips it"])
def test_everything_is_served_under_a_sub_path(sqlite_url, sent):
    bench = make_bench(Database(sqlite_url), base_path="/lab")
    with TestClient(create_app(bench), "http://localhost", follow_redirects=False) as client:
        created = client.post(f"{sent}/api/v1/runs", json={"scenario": short_scenario()})
        assert created.headers["location"].endswith(f"/lab/api/v1/runs/{created.json()['id']}")
        for nowhere in "/api/v2/runs", "/api/v1/runs/a%0Ab":
            missing = client.get(sent + nowhere)
            assert missing.status_code == 404
            assert "/lab/api/v1/docs" in missing.json()["detail"]
        assert client.get("/lab").headers["location"] == "/lab/"
        for page in "/", "/api/v1/docs":
            html = client.get(sent + page).raise_for_status().text
            addresses = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', html)
            assert addresses
            for address in (urljoin(f"/lab{page}", written) for written in addresses):
                assert address.startswith("/lab/")
                assert client.get(sent + address.removeprefix("/lab")).status_code == 200


def test_time_zones_are_known_on_a_system_that_has_no_data_on_them():
    zoneinfo.reset_tzpath([])
    try:
        summer = datetime(2026, 7, 1, tzinfo=zoneinfo.ZoneInfo.no_cache("Europe/Berlin"))
    finally:
        zoneinfo.reset_tzpath()
    assert summer.utcoffset() == timedelta(hours=2)
