"""Listens to rigs. No answer holds a command, a control or a setting."""

from functools import partial

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.scenario.layout import Layout
from peakloop.scenario.stand_ins import measured_channels
from peakloop_backend.services import admission
from peakloop_backend.services.access import Actor, require_member, require_owner
from peakloop_backend.services.errors import Conflict, Forbidden, Invalid, Throttled
from peakloop_backend.services.models.live import LiveRunEnd, LiveRunRequest, Receipt
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.run_rows import find_run
from peakloop_backend.services.runs import get_run
from peakloop_backend.services.validation import checked_scenario
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import live
from peakloop_backend.store import runs as store
from peakloop_backend.store.errors import NoRoom
from peakloop_backend.store.signals.appending import append_values
from peakloop_backend.store.tables import runs as tables
from peakloop_backend.store.tables.common import Status, now

MOST_OPEN = 20
"""For each owner. Every open run is written to several times a second."""
MOST_VALUES = 2**19
"""In one request, with any gap before them: few enough for a short transaction."""
_FULL = "The run reached the most steps that a run may record."
# What the model's optimum is says nothing of the rig's.
_OF_THE_MODEL = ("optimum", "optimal_cost")


def begin(bench: Workbench, actor: Actor, request: LiveRunRequest, key: str | None = None) -> Run:
    build, add = partial(_new_run, bench, actor, request), partial(store.add, tags=request.tags)
    known = admission.key_of(actor, key, request)
    if known:  # a key belongs to its route, and this table has two
        known = known._replace(name=admission.digest(["live", known.name]))
    return get_run(bench, actor, admission.admit(bench, actor, tables.Run, known, build, add))


def _new_run(bench: Workbench, actor: Actor, request: LiveRunRequest) -> tables.Run:
    with bench.database.read() as session:
        moment, count = live.clock(session), live.count_listening(session, actor.user_id)
    if count >= MOST_OPEN:
        raise Throttled(f"You have {MOST_OPEN} live runs open. End one of them first.", 10)
    data = checked_scenario(request.scenario).to_dict()
    command = {key: value for key, value in data["command"].items() if key not in _OF_THE_MODEL}
    scenario = checked_scenario(data | {"command": command})
    channels = measured_channels(Layout(scenario))
    if request.channels not in (None, channels):
        message = "They differ from the scenario's. Use the same release on the rig and the server."
        raise Invalid.at("channels", message)
    row = store.new(scenario, request.name or scenario.name, notes=request.notes)
    row.channels, row.steps = channels, 1
    row.warnings = []  # some advice is about the run's length, which is not known yet
    row.status, row.started_at, row.heard_at = Status.RUNNING, now(), moment
    return row


def append(bench: Workbench, actor: Actor, run_id: str, start: int, data: bytes) -> Receipt:
    """Stores the rows from step ``start`` on that the run does not have yet.

    Steps that were skipped are stored as missing. If they are many, only some are, and no rows.
    """
    require_member(actor)
    try:
        # The write that crosses a limit is let through, so that no new run is taken after it.
        admission.require_room(bench, actor, 0)
        refusal = None
    except NoRoom as error:
        refusal = str(error)
    with bench.database.write() as session:
        row = _live(find_run(session, run_id, lock=True))
        if row.owner_id != actor.user_id:
            raise Forbidden("Only the account that began a live run can send its samples.")
        rows = _rows(data, len(row.channels))
        if row.status != Status.RUNNING or row.ending:
            return _receipt(row)
        # When it is judged, it is given the plant's states too.
        room = min(limits.STEPS, limits.RECORDED_VALUES // (rows.shape[1] + limits.STATES))
        if refusal or row.steps_done >= room:
            live.end(session, run_id, "full", refusal or _FULL)
            return _receipt(row).model_copy(update={"ending": "full"})
        most = min(room - row.steps_done, MOST_VALUES // rows.shape[1])
        gap = min(max(start - row.steps_done, 0), most)
        fresh = rows[max(row.steps_done - start, 0) :][: most - gap]
        if gap or len(fresh):
            values = np.vstack([np.full((gap, rows.shape[1]), np.nan), fresh])
            row.stored_bytes += append_values(session, run_id, row.steps_done, values)
            row.steps = row.steps_done = row.steps_done + len(values)
            row.samples_lost += gap
            row.heard_at = live.clock(session)
        return _receipt(row)


def end(bench: Workbench, actor: Actor, run_id: str, request: LiveRunEnd) -> Receipt:
    """Stops listening, and queues the run to be judged. Ending twice is harmless."""
    require_member(actor)
    with bench.database.write() as session:
        row = _live(find_run(session, run_id, lock=True))
        require_owner(actor, row.owner_id)
        counts = request.model_dump(exclude={"reason", "message"})
        live.end(session, run_id, request.reason, request.message or None, **counts)
        session.refresh(row, ["status", "ending"])
        receipt = _receipt(row)
    bench.wake()
    return receipt


def _live(row: tables.Run) -> tables.Run:
    if row.heard_at is None:
        raise Conflict("This run is a simulation. Begin a live one with POST /live-runs.")
    return row


def _rows(data: bytes, channels: int) -> Floats:
    if len(data) % (8 * channels):
        raise Invalid.at(
            "",
            f"A row is {channels} little-endian doubles, one for each of the run's channels. "
            f"Send a multiple of {8 * channels} bytes, not {len(data):,}.",
        )
    return np.frombuffer(data, "<f8").reshape(-1, channels)


def _receipt(row: tables.Run) -> Receipt:
    ending = row.ending or (None if row.status == Status.RUNNING else "stopped")
    known = row.model_dump(include={"id", "steps_done", "samples_lost"})
    return Receipt.model_validate(known | {"ending": ending})
