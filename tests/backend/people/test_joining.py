"""The first admin, invitations, resets, roles and deactivation."""

import pytest
from sqlalchemy import select

from peakloop_backend.services import comments, joining, links, logins, runs, scenarios, users
from peakloop_backend.services.access import LOCAL, STRANGER
from peakloop_backend.services.errors import Conflict, Forbidden, Invalid, Unauthenticated
from peakloop_backend.services.identity import Credentials, identify
from peakloop_backend.services.models.common import Paging
from peakloop_backend.services.models.people import (
    InvitationRequest,
    Joining,
    Login,
    PasswordReset,
    UserEdit,
)
from peakloop_backend.services.models.runs import RunRequest
from peakloop_backend.services.models.sharing import CommentRequest
from peakloop_backend.store.tables import metadata
from peakloop_backend.store.tables.people import TicketRow
from tests.support.api import make_bench, on_sqlite_only, short_scenario
from tests.support.people import PASSWORD, Person, at_once, expire


def join(bench, token, username="new"):
    new = Joining(token=token, username=username, name="New", password=PASSWORD)
    return joining.join(bench, new)[0]


def invite(bench, admin, role="member"):
    return joining.invite(bench, admin.actor, InvitationRequest(name="New", role=role))


def setup_token(bench):
    return joining.setup_path(bench).removeprefix("/setup/")


def log_in(bench, username, password=PASSWORD):
    return logins.log_in(bench, Login(username=username, password=password), "")[1]


def ownerless(database):
    """The tables in which some row names no user where it could."""
    with database.read() as session:
        return {
            table.name
            for table in metadata.sorted_tables
            for key in table.foreign_keys
            if key.column.table.name == "users"
            and session.connection().execute(select(table).where(key.parent.is_(None))).first()
        }


def test_the_first_admin_keeps_the_earlier_history(bench):
    assert joining.setup_path(make_bench(bench.database)) is None
    scenarios.create_scenario(bench, LOCAL, short_scenario())
    run = runs.submit_run(bench, LOCAL, RunRequest(scenario=short_scenario()))
    comments.add_comment(bench, LOCAL, run.id, CommentRequest(text="Before accounts"))
    assert {"runs", "scenarios", "comments"} <= ownerless(bench.database)

    admin = join(bench, setup_token(bench))
    assert admin.role == "admin"
    assert ownerless(bench.database) == set()
    assert runs.get_run(bench, LOCAL, run.id).owner_name == "New"
    assert joining.setup_path(bench) is None


def test_several_servers_setup_addresses_make_one_admin(bench):
    tokens = [setup_token(bench) for _ in range(3)]
    outcomes = at_once(*(lambda n=n: join(bench, tokens[n], f"admin{n}") for n in range(3)))
    assert sum(isinstance(outcome, Invalid) for outcome in outcomes) == 2
    assert users.list_users(bench, LOCAL, Paging()).total == 1


def test_an_invitation_survives_a_mistake_and_works_once(client, bench, team):
    request = {"name": "New", "role": "viewer"}
    token = client.post("/invitations", json=request, headers=team.admin.headers).json()["token"]
    form = {"token": token, "username": "new", "name": "New", "password": PASSWORD}
    mistakes = [{"username": "OWNER"}, {"username": "a b"}, {"password": "short"}, {"name": " "}]
    for mistake in [*mistakes, {"role": "admin"}, {"token": "wrong"}]:
        problems = client.post("/users", json=form | mistake).json()["problems"]
        assert [problem["path"] for problem in problems] == list(mistake)

    outcomes = at_once(*(lambda n=n: join(bench, token, f"new{n}") for n in range(3)))
    assert [outcome.role for outcome in outcomes if not isinstance(outcome, Invalid)] == ["viewer"]


def test_an_invitation_ends_when_withdrawn_expired_or_its_admin_is_demoted(bench, team):
    def assert_dead(invitation):
        with pytest.raises(Invalid, match="Ask an admin"):
            join(bench, invitation.token)
        assert joining.list_invitations(bench, team.admin.actor, Paging()).total == 0

    withdrawn = invite(bench, team.admin)
    joining.withdraw_invitation(bench, team.admin.actor, withdrawn.id)
    assert_dead(withdrawn)
    expired = invite(bench, team.admin)
    expire(bench.database, TicketRow)
    assert_dead(expired)
    second = Person(bench, "second", "admin")
    kept_back = invite(bench, second, "admin")
    users.edit_user(bench, team.admin.actor, second.id, UserEdit(role="member"))
    assert_dead(kept_back)


def test_a_reset_ends_every_way_in_but_its_own_address(bench, team):
    session = log_in(bench, "owner")
    first, reset = (joining.begin_reset(bench, team.admin.actor, team.owner.id) for _ in range(2))
    assert identify(bench, Credentials(session=session)) == STRANGER
    assert identify(bench, Credentials(bearer=team.owner.token.token)) == STRANGER
    with pytest.raises(Unauthenticated):
        log_in(bench, "owner")
    with pytest.raises(Unauthenticated):  # a login whose password was checked just before
        logins.start_session(bench, team.owner.row)
    with pytest.raises(Invalid):
        join(bench, reset.token)

    def finish(token):
        return joining.finish_reset(bench, PasswordReset(token=token, password="another password"))

    assert finish(reset.token)[0].id == team.owner.id
    assert log_in(bench, "owner", "another password")
    for token in (first.token, reset.token, invite(bench, team.admin).token):
        with pytest.raises(Invalid):
            finish(token)


def test_deactivation_ends_all_access_and_keeps_the_history(bench, team):
    run_id = team.owner.submit()
    carried = [
        Credentials(session=log_in(bench, "owner")),
        Credentials(bearer=team.owner.token.token),
        Credentials(bearer=team.owner.share(run_id).token),
    ]
    assert STRANGER not in [identify(bench, one) for one in carried]
    for active in (False, True):
        users.edit_user(bench, team.admin.actor, team.owner.id, UserEdit(active=active))
        assert {identify(bench, one) for one in carried} == {STRANGER}
        assert links.list_links(bench, team.admin.actor, None, Paging()).total == 0
        assert runs.get_run(bench, team.viewer.actor, run_id).owner_name == "The owner"
    assert log_in(bench, "owner")


def test_one_admin_always_remains(bench, team):
    for edit in (UserEdit(role="member"), UserEdit(active=False)):
        with pytest.raises(Conflict, match="last admin"):
            users.edit_user(bench, team.admin.actor, team.admin.id, edit)
    first, second = team.admin, Person(bench, "second", "admin")
    outcomes = at_once(
        lambda: users.edit_user(bench, first.actor, second.id, UserEdit(active=False)),
        lambda: joining.begin_reset(bench, second.actor, first.id),
    )
    assert sum(isinstance(outcome, Conflict) for outcome in outcomes) == 1


@on_sqlite_only
def test_anyone_renames_themselves_but_nobody_promotes_themselves(bench, team):
    viewer = team.viewer
    assert users.edit_user(bench, viewer.actor, viewer.id, UserEdit(name="Ås")).name == "Ås"
    with pytest.raises(Forbidden):
        users.edit_user(bench, viewer.actor, viewer.id, UserEdit(name="A", role="admin"))
