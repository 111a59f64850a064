"""A run's controller as C."""

from peakloop.scenario import parse_scenario
from peakloop_backend.services.access import Actor, require_run_view
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.run_rows import run_with_signals, whole_run
from peakloop_backend.services.signals import channels_among, read_samples
from peakloop_backend.services.workbench import Workbench


def export_code(bench: Workbench, actor: Actor, run_id: str) -> tuple[str, bytes]:
    """The run's name, and a zip. The self-test replays stored steps, so no plant is simulated."""
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        channels = run_with_signals(session, run_id).channels
        run = whole_run(session, run_id)
    if not run.steps_done:
        raise Conflict("The self-test replays the run's first steps. Wait until it has some.")
    # This loads the kernels, which a server otherwise does without.
    from peakloop import codegen

    scenario = parse_scenario(run.scenario)
    steps = min(codegen.recorded_steps(scenario), run.steps_done)
    signals = {
        name: read_samples(bench, actor, run_id, [name], 0, steps)
        for name in ("y", "u", "J")
        if channels_among(channels, [name])
    }
    return run.name, codegen.archive(codegen.files(scenario, signals=signals))
