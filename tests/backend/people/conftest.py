import pytest

from tests.support.api import make_bench
from tests.support.people import Team, hash_cheaply


@pytest.fixture(autouse=True)
def cheap_hashing(monkeypatch):
    hash_cheaply(monkeypatch)


@pytest.fixture
def bench(database, tmp_path):
    return make_bench(database, data_dir=tmp_path, require_accounts=True)


@pytest.fixture
def team(bench):
    return Team(bench)
