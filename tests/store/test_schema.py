from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from peakloop_backend.store import schema
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables import metadata


def revision_of(url):
    with closing(Database(url)) as database, database.read() as session:
        return schema.current_revision(session.connection())


def upgrade(url, revision="head"):
    with closing(Database(url)) as database:
        schema.upgrade(database, revision)


def test_models_match_the_migrations(database):
    with database.read() as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, metadata) == []
        # Alembic does not compare primary keys.
        for name, table in metadata.tables.items():
            found = inspect(session.connection()).get_pk_constraint(name)["constrained_columns"]
            assert found == [column.name for column in table.primary_key]


def test_upgrades_one_revision_at_a_time(blank_url):
    for revision in schema.known_revisions():
        upgrade(blank_url, revision)
        assert revision_of(blank_url) == revision


def test_programs_that_start_together_take_turns(blank_url):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(upgrade, [blank_url] * 4))
    assert revision_of(blank_url) == schema.known_revisions()[-1]


def test_a_failed_upgrade_changes_nothing(blank_url):
    with closing(Database(blank_url)) as database:
        schema.upgrade(database, "0001")
        with database.write() as session:
            session.execute(text("CREATE TABLE studies (in_the_way INTEGER)"))
        with pytest.raises(StorageError, match=r"could not be upgraded.*studies"):
            schema.upgrade(database)
        assert "runs" not in inspect(database.engine).get_table_names()
    assert revision_of(blank_url) == "0001"


def test_a_newer_database_is_refused(database):
    with database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(StorageError, match=r"newer Peakloop.*9999.*Upgrade Peakloop"):
        schema.upgrade(database)
