"""A team with one of everything, and the visitors who try to reach it."""

from sqlalchemy import delete, event, insert, select

from peakloop.scenario.paths import with_values
from peakloop.scenario.presets import load_preset
from peakloop_backend.services import (
    comments,
    designs,
    fits,
    joining,
    links,
    live,
    run_edits,
    runs,
    scenarios,
    studies,
)
from peakloop_backend.services.cookies import LINKS_COOKIE
from peakloop_backend.services.models.designs import DesignRequest
from peakloop_backend.services.models.fits import FitRequest
from peakloop_backend.services.models.live import LiveRunRequest
from peakloop_backend.services.models.people import InvitationRequest
from peakloop_backend.services.models.runs import RunRequest
from peakloop_backend.services.models.sharing import CommentRequest, LinkRequest
from peakloop_backend.services.models.studies import StudyRequest
from peakloop_backend.store.tables import metadata
from peakloop_worker.worker import Worker
from tests.support.api import short_scenario
from tests.support.people import Person, Team

# Who is let in. The holders see different runs, and the other one a study too. `owner` made all.
ADMIN = {"admin"}
OWNER = ADMIN | {"owner"}
MEMBER = OWNER | {"member"}
TEAM = MEMBER | {"viewer"}
SHARED = TEAM | {"link holder"}
STUDIED = TEAM | {"holder of another link"}
KNOWN = SHARED | STUDIED
ANYONE = KNOWN | {"stranger"}

MARKS = {"Teamonly": TEAM, "Sharedwork": SHARED, "Studied": STUDIED}
"""Words in the things' names, and who may come across them."""


class World(Team):
    def __init__(self, bench):
        super().__init__(bench)
        self.bench, owner, actor = bench, self.owner, self.owner.actor
        Person(bench, "colleague", "viewer", "Teamonly")
        forgetful = Person(bench, "forgetful", "viewer")
        private = short_scenario(name="Teamonly")
        # It has a cost, and advice that can be applied.
        seeking = with_values(
            load_preset("undamped-oscillator").to_dict(),
            {"name": "Sharedwork", "steps": 300, "identification.theta0": 0},
        )
        tune = {"fields": {"mpc.horizon": {"low": 5, "high": 9}}, "metric": "rms_error"}

        def start_study(scenario, **plan):
            return studies.submit_study(bench, actor, StudyRequest(scenario=scenario, **plan)).id

        def start_run(scenario, **fields):
            return runs.submit_run(bench, actor, RunRequest(scenario=scenario, **fields)).id

        self.run, self.second = start_run(seeking), start_run(seeking)
        self.private, self.trashed = start_run(private, tags=["Teamonly"]), start_run(private)
        self.study = start_study(
            short_scenario(name="Studied"), tune={**tune, "budget": 4, "rechecks": 0}
        )
        Worker(bench.database, bench.settings).drain()
        self.queued = start_run(seeking)
        self.queued_study = start_study(private, grid={"seed": [1, 2]})
        self.design = designs.create(bench, actor, DesignRequest(scenario=private)).id
        self.fit = fits.create(bench, actor, FitRequest(run_id=self.private, name="Teamonly")).id
        self.live = live.begin(bench, actor, LiveRunRequest(scenario=private)).id
        channels = runs.get_run(bench, actor, self.live).channels
        self.sample = bytes(8 * len(channels))
        live.append(bench, actor, self.live, 0, self.sample)
        self.scenario = scenarios.create_scenario(bench, actor, private).id
        remark = CommentRequest(text="Teamonly")
        self.comment = comments.add_comment(bench, actor, self.run, remark).id
        self.link = owner.share(self.run, self.second, self.queued, self.trashed)
        run_edits.trash_run(bench, actor, self.trashed)
        self.invitation = joining.invite(bench, self.admin.actor, InvitationRequest(name="New"))
        self.reset = joining.begin_reset(bench, self.admin.actor, forgetful.id)

        ours = {"Sec-Fetch-Site": "same-origin"}
        another = owner.share(owner.submit("Elsewhere"))
        self.study_link = links.create_link(bench, actor, LinkRequest(study_id=self.study))
        others = f"{another.token}.{self.study_link.token}"
        self.headers = {
            "stranger": ours,
            "link holder": {**ours, "Cookie": f"{LINKS_COOKIE}={self.link.token}"},
            "holder of another link": {**ours, "Cookie": f"{LINKS_COOKIE}={others}"},
            **{name: getattr(self, name).log_in() for name in TEAM},
        }
        self._rows, self._written = self._read(), False
        event.listen(bench.database.engine, "commit", lambda _: setattr(self, "_written", True))

    def undo(self):
        """Puts every row back, and returns the names of the tables that had changed."""
        rows = self._read() if self._written else self._rows
        changed = [
            table.name
            for table in rows
            if sorted(map(repr, rows[table])) != sorted(map(repr, self._rows[table]))
        ]
        if changed:
            with self.bench.database.write() as session:
                for table in reversed(rows):
                    session.connection().execute(delete(table))
                for table, original in self._rows.items():
                    if original:
                        session.connection().execute(insert(table), original)
        self._written = False
        return changed

    def _read(self):
        with self.bench.database.read() as session:
            return {
                table: [row._asdict() for row in session.connection().execute(select(table))]
                for table in metadata.sorted_tables
            }
