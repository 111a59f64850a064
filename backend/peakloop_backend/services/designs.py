"""Designs from a brief. A worker does the designing."""

from peakloop.core.errors import ScenarioError
from peakloop.tuning.design.brief import RESPONSES, Brief
from peakloop_backend.services import admission, tasks
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.designs import Design, DesignRequest
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import tasks as store
from peakloop_backend.store import usage
from peakloop_backend.store.tables.tasks import DesignRow


def create(
    bench: Workbench, actor: Actor, request: DesignRequest, idempotency_key: str | None = None
) -> Design:
    """Raises Invalid for a brief that is wrong as written. One that cannot be met fails later."""

    def build() -> DesignRow:
        check_brief(request.scenario)
        return DesignRow(
            brief=request.scenario,
            response=RESPONSES["balanced"] if request.response is None else request.response,
            starts_runs=request.run,
            run_name=request.name,
            stored_bytes=usage.json_bytes(request.scenario),
        )

    key = admission.key_of(actor, idempotency_key, request)
    return get(bench, actor, admission.admit(bench, actor, DesignRow, key, build))


def get(bench: Workbench, actor: Actor, design_id: str) -> Design:
    """The ids of its runs appear together with the status ``succeeded``."""
    require_team(actor)
    with bench.database.read() as session:
        row = tasks.find(session, DesignRow, design_id)
        run_ids = store.runs_of(session, design_id)
    return Design(**tasks.fields_of(bench, row), **run_ids, brief=row.brief, response=row.response)


def cancel(bench: Workbench, actor: Actor, design_id: str) -> Design:
    """Raises Conflict if it has succeeded or failed."""
    tasks.cancel(bench, actor, DesignRow, design_id)
    return get(bench, actor, design_id)


def check_brief(document: Document) -> None:
    """Loads it with stand-ins for what the design will choose, and runs no kernel."""
    try:
        brief = Brief(document)
        brief.make_loadable()
        brief.scenario()
    except ScenarioError as error:
        raise Invalid(error.problems) from None
