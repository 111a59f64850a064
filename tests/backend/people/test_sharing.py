"""Comments, and read-only links."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import delete, text
from starlette.responses import StreamingResponse

from peakloop_backend.api import gate, revocation
from peakloop_backend.services import comments, links, run_edits, tokens, users
from peakloop_backend.services.access import STRANGER
from peakloop_backend.services.cookies import LINKS_COOKIE
from peakloop_backend.services.errors import Forbidden, Invalid, NotFound
from peakloop_backend.services.identity import Credentials, identify
from peakloop_backend.services.models.common import Paging
from peakloop_backend.services.models.people import UserEdit
from peakloop_backend.services.models.sharing import CommentRequest
from peakloop_backend.store.tables.runs import Run
from tests.support.api import on_sqlite_only, read_events, serving
from tests.support.people import bearer, stored
from tests.support.processes import wait_until


def comment(bench, person, run_id, text):
    return comments.add_comment(bench, person.actor, run_id, CommentRequest.checked(text=text))


def test_the_team_comments_and_only_authors_and_admins_delete(bench, team):
    run_id = team.owner.submit()
    texts = ["<b>λ</b> drops\nearly", "'; DROP TABLE runs; --", "third"]
    first, second, _ = (comment(bench, team.viewer, run_id, text) for text in texts)
    found = comments.list_comments(bench, team.member.actor, run_id, Paging(limit=2, offset=1))
    assert [(item.author_name, item.text) for item in found.items] == [
        ("The viewer", texts[1]),
        ("The viewer", texts[0]),
    ]
    with pytest.raises(Forbidden):
        comments.delete_comment(bench, team.owner.actor, first.id)
    comments.delete_comment(bench, team.viewer.actor, first.id)
    comments.delete_comment(bench, team.admin.actor, second.id)
    assert comments.list_comments(bench, team.owner.actor, run_id, Paging()).total == 1


@pytest.mark.parametrize("text", [" \n", "a\0", "a" * 5001], ids=["blank", "NUL", "long"])
def test_a_bad_comment_names_its_field(text):
    with pytest.raises(Invalid) as refusal:
        CommentRequest.checked(text=text)
    assert refusal.value.problems[0].path == "text"


def test_a_link_follows_its_runs_into_the_trash_and_out(bench, team):
    a, b, c, other = (team.owner.submit(name) for name in "abcd")
    link = team.member.share(c, a, b, a, view=f"?runs={c},{other},{a},{b}&baseline={a}")
    comment(bench, team.owner, a, "Goes with its run")
    holder = Credentials(bearer=link.token)
    assert (link.runs, link.run_names) == ([c, a, b], ["c", "a", "b"])
    assert identify(bench, holder).run_ids == {a, b, c}
    assert links.link_target(bench, link.token) == f"/compare?runs={c},,{a},{b}&baseline={a}"

    for run_id in (b, c):
        run_edits.trash_run(bench, team.owner.actor, run_id)
    assert identify(bench, holder).run_ids == {a}
    assert links.link_target(bench, link.token).startswith(f"/runs/{a}")
    with pytest.raises(NotFound, match="trash"):
        team.owner.share(a, b)
    run_edits.restore_run(bench, team.owner.actor, b)
    assert identify(bench, holder).run_ids == {a, b}

    for run_id in (a, b, c):
        run_edits.trash_run(bench, team.owner.actor, run_id)
        run_edits.purge_run(bench, team.owner.actor, run_id)
    assert identify(bench, holder) == STRANGER
    assert links.list_links(bench, team.admin.actor, None, Paging()).total == 0
    assert stored(bench.database)["comments"] == []
    with pytest.raises(NotFound):
        comment(bench, team.owner, a, "Too late")


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_run_purged_at_the_same_moment_takes_no_comment_or_link(bench, team):
    def waiting():
        with bench.database.read() as session:
            blocked = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
            return session.scalar(text(f"{blocked} AND datname = current_database()"))

    run_id = team.owner.submit()
    with ThreadPoolExecutor() as pool, bench.database.write() as session:
        session.exec(delete(Run))
        late = [
            pool.submit(comment, bench, team.viewer, run_id, "Too late"),
            pool.submit(team.member.share, run_id),
        ]
        wait_until(lambda: waiting() == 2, "both to wait for the purge")
    assert [type(each.exception()) for each in late] == [NotFound, NotFound]


def test_a_link_is_revoked_by_its_maker_a_runs_owner_or_an_admin(bench, team):
    run_id, other = team.owner.submit(), team.owner.submit()
    kept = team.owner.share(other)
    for person in (team.member, team.owner, team.admin):
        link = team.member.share(run_id)
        both = Credentials(links=(link.token, kept.token))
        assert identify(bench, both).run_ids == {run_id, other}
        (listed,) = links.list_links(bench, person.actor, run_id, Paging()).items
        assert listed.revocable and link.token not in listed.model_dump_json()
        links.revoke_link(bench, person.actor, link.id)
        assert identify(bench, both).run_ids == {other}
    for person in (team.member, team.viewer):
        with pytest.raises(Forbidden):
            links.revoke_link(bench, person.actor, kept.id)


@on_sqlite_only
def test_revoking_a_link_or_a_token_ends_its_open_stream(bench, team, monkeypatch):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 0.02)
    run_id = team.owner.submit()
    link, viewer = team.owner.share(run_id), team.viewer
    revocations = {
        link.token: lambda: links.revoke_link(bench, team.owner.actor, link.id),
        viewer.token.token: lambda: tokens.revoke_token(bench, viewer.actor, viewer.token.id),
    }
    with serving(bench) as (client, _):
        for token, revoke in revocations.items():
            with client.stream("GET", f"/runs/{run_id}/events", headers=bearer(token)) as response:
                events = read_events(response)
                assert next(events).data["status"] == "queued"
                revoke()
                # The run stays queued for good, so only the revocation can end this.
                assert "end" not in [event.name for event in events]
            assert client.get(f"/runs/{run_id}", headers=bearer(token)).status_code == 401


@on_sqlite_only
def test_a_link_to_another_run_does_not_keep_a_leavers_stream_open(bench, team, monkeypatch):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 0.02)
    private, link = team.owner.submit(), team.owner.share(team.owner.submit())
    cookies = {"Cookie": f"{team.viewer.log_in()['Cookie']}; {LINKS_COOKIE}={link.token}"}
    with (
        serving(bench) as (client, _),
        client.stream("GET", f"/runs/{private}/events", headers=cookies, timeout=10) as response,
    ):
        events = read_events(response)
        assert next(events).data["status"] == "queued"
        users.edit_user(bench, team.admin.actor, team.viewer.id, UserEdit(active=False))
        assert list(events) == []


@on_sqlite_only
@pytest.mark.parametrize(
    ("edit", "status"),
    [({"name": "New"}, 202), ({"role": "viewer"}, 403), ({"active": False}, 401)],
)
def test_a_slow_upload_has_the_rights_of_the_moment_it_ends(bench, team, monkeypatch, edit, status):
    def body():
        yield b'{"preset": '
        assert admitted.wait(60)
        users.edit_user(bench, team.admin.actor, team.member.id, UserEdit(**edit))
        yield b'"double-integrator"}'

    def identify_and_tell(*arguments):
        actor = identify(*arguments)
        admitted.set()
        return actor

    admitted = threading.Event()
    monkeypatch.setattr(gate, "identify", identify_and_tell)
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 1e-9)
    with serving(bench) as (client, _):
        response = client.post("/runs", content=body(), headers=team.member.headers)
    assert response.status_code == status


def test_a_revoked_download_is_left_unfinished(monkeypatch):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 0.001)
    sent = []

    async def send(message):
        sent.append(message)

    async def allowed():
        return len(sent) < 3

    endless = StreamingResponse(iter(lambda: b"row\n", None), media_type="text/csv")
    scope = {"type": "http", "asgi": {"spec_version": "2.4"}}
    asyncio.run(revocation.serve_while(allowed, endless, scope, None, send))
    assert len(sent) >= 3 and all(message["more_body"] for message in sent[1:])
