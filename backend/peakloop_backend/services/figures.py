"""The data behind a run's cost picture and model view."""

from functools import partial

from peakloop.plots.cost import CostPicture, cost_picture
from peakloop.plots.model import ModelView, model_view
from peakloop.scenario import parse_scenario
from peakloop_backend.services.access import Actor
from peakloop_backend.services.errors import Conflict, Invalid
from peakloop_backend.services.runs import get_run
from peakloop_backend.services.signals import read_samples
from peakloop_backend.services.workbench import Workbench


def read_cost_picture(bench: Workbench, actor: Actor, run_id: str) -> CostPicture | None:
    """None if the run has no cost, or no finite value of it yet."""
    run = get_run(bench, actor, run_id)
    read = partial(read_samples, bench, actor, run_id)
    best = run.metrics["best_command"]
    return cost_picture(parse_scenario(run.scenario), run.steps_done, read, best)


def read_model(
    bench: Workbench,
    actor: Actor,
    run_id: str,
    step: int | None = None,
    output: int = 1,
    input_: int = 1,
) -> ModelView:
    """At a stored step, by default the last. `output` and `input_` count from 1, as channels do."""
    run = get_run(bench, actor, run_id)
    scenario = parse_scenario(run.scenario)
    if not scenario.controller.predicts:
        raise Conflict("This run's controller identifies no model. Ask for its signals instead.")
    sizes, last = scenario.sizes, run.steps_done - 1
    for path, given, count in (("output", output, sizes.outputs), ("input", input_, sizes.inputs)):
        if not 1 <= given <= count:
            raise Invalid.at(path, f"Give a number from 1 to {count}.")
    if step is not None and last >= 0 and not 0 <= step <= last:
        raise Invalid.at("step", f"Give a step from 0 to {last}.")
    step = max(last, 0) if step is None else step
    theta = read_samples(bench, actor, run_id, ["theta"], step, step + 1)
    if len(theta) == 0:
        raise Conflict("The run has not stored this step. Try again once it has.")
    return model_view(scenario, step, theta[0], output - 1, input_ - 1)
