"""The database of every release opens whole: in place, and as a backup on either database."""

import json
import shutil
from contextlib import closing

import pytest
from sqlalchemy import MetaData, text

from peakloop_backend.services.identity import Credentials, identify
from peakloop_backend.store.database import Database
from peakloop_backend.store.schema import stored_revision, upgrade
from tests.store.record_release import PASSWORD, RELEASES, answer
from tests.support.api import api_client, make_bench
from tests.support.servers import run_command


@pytest.fixture(params=sorted(RELEASES.glob("*.db")), ids=lambda file: file.stem)
def release(request):
    return request.param


def known_part(found, recorded):
    """Later releases may add fields."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: known_part(found[key], recorded[key]) for key in recorded if key in found}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return list(map(known_part, found, recorded))
    return found


def assert_whole(database, release):
    record = json.loads(release.with_suffix(".json").read_text(encoding="utf-8"))
    bench = make_bench(database, require_accounts=True)
    assert len(identify(bench, Credentials(links=(record["link"],))).run_ids) == 2
    with api_client(bench) as client:
        client.headers["Authorization"] = f"Bearer {record['token']}"
        for path, recorded in record["answers"].items():
            assert known_part(answer(client, path), recorded) == recorded, path
        runs = client.get("/runs").json()["items"]
        judged = {(run["grade"], run["summary"], run["metrics"]["iae"]) for run in runs}
        assert (judged == {(None,) * 3}) == (release.stem == "0.1.0")
        with database.read() as session:
            signals = session.scalar(text("SELECT sum(length(data)) FROM signal_chunks"))
        besides = client.get("/status").json()["storage"]["used_bytes"] - signals
        assert 0 < besides < 12_500 * (len(runs) + 1)  # one more is in the trash
        client.post(
            "/session", json={"username": "member", "password": PASSWORD}
        ).raise_for_status()


def test_it_opens_in_place(release, tmp_path):
    with closing(Database(f"sqlite:///{shutil.copy(release, tmp_path)}")) as database:
        upgrade(database)
        assert_whole(database, release)


def test_it_is_upgraded_in_place_on_postgres(release, postgres):
    with (
        postgres.database() as url,
        closing(Database(url)) as database,
        closing(Database(f"sqlite:///{release}")) as source,
    ):
        upgrade(database, stored_revision(source))
        with source.read() as reading, database.write() as writing:
            old, new = MetaData(), MetaData()
            old.reflect(reading.connection()), new.reflect(writing.connection())
            writing.execute(text("SET LOCAL TIME ZONE 'UTC'"))
            for table in old.sorted_tables:
                rows = [dict(row) for row in reading.execute(table.select()).mappings()]
                if rows and table.name != "alembic_version":
                    writing.execute(new.tables[table.name].insert(), rows)
        upgrade(database)
        assert_whole(database, release)


def test_it_imports(release, blank_url):
    before = release.read_bytes()
    assert run_command("import", release, database_url=blank_url).exit_code == 0
    with closing(Database(blank_url)) as database:
        assert_whole(database, release)
    assert release.read_bytes() == before
