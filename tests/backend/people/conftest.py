import pytest
from argon2 import PasswordHasher, profiles

from peakloop_backend.services import passwords
from tests.support.api import make_bench
from tests.support.people import Team


@pytest.fixture(autouse=True)
def cheap_hashing(monkeypatch):
    """The real cost is checked once, in test_user_command."""
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))


@pytest.fixture
def bench(database, tmp_path):
    return make_bench(database, data_dir=tmp_path, require_accounts=True)


@pytest.fixture
def team(bench):
    return Team(bench)
