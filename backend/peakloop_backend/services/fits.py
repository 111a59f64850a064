"""Plants from logged tests. The log is read and checked at once, and a worker does the fitting."""

from peakloop.fitting.experiment import read_experiment
from peakloop_backend.services import admission, tasks
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.fit_logs import log_and_columns
from peakloop_backend.services.models.fits import Fit, FitRequest
from peakloop_backend.services.validation import as_invalid
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import fit_logs
from peakloop_backend.store.tables.tasks import FitRow


def create(
    bench: Workbench, actor: Actor, request: FitRequest, idempotency_key: str | None = None
) -> Fit:
    """Raises Invalid for a log that cannot be read, or for columns that cannot be fitted."""

    def build() -> FitRow:
        with as_invalid():
            log, *wanted = log_and_columns(bench, request)
            test = read_experiment(log, wanted[0], wanted[1], request.sample_time)
        inputs, outputs = ([one.number for one in side] for side in (test.inputs, test.outputs))
        packed = fit_logs.pack(log, inputs + outputs)
        options = {"inputs": inputs, "outputs": outputs, "sample_time": request.sample_time}
        return FitRow(name=request.name, options=options, log=packed, stored_bytes=len(packed))

    key = admission.key_of(actor, idempotency_key, request)
    return get(bench, actor, admission.admit(bench, actor, FitRow, key, build))


def get(bench: Workbench, actor: Actor, fit_id: str) -> Fit:
    require_team(actor)
    with bench.database.read() as session:
        row = tasks.find(session, FitRow, fit_id)
    return Fit(**{"name": row.name} | tasks.fields_of(bench, row))


def cancel(bench: Workbench, actor: Actor, fit_id: str) -> Fit:
    """Raises Conflict if it has succeeded or failed."""
    tasks.cancel(bench, actor, FitRow, fit_id)
    return get(bench, actor, fit_id)
