"""As ``runtime.warmup``, for every kernel: the loop's, and those of the metrics and the advice."""

from peakloop.core.cache import PACKAGE, holds_kernels
from peakloop.runtime import warmup


def _run_sample(whole: bool) -> None:
    from peakloop.analysis.simulation import Simulation
    from peakloop.scenario.loading import load

    warmup.ensure_compiled()
    for name in ("undamped-oscillator", "output-ceiling")[: 1 + whole]:
        simulation = Simulation(load(name, {"steps": 3}))
        list(simulation.blocks())
        simulation.metrics()
        simulation.advice()


_ALL = warmup.Warmup(_run_sample, lambda: filter(holds_kernels, PACKAGE.rglob("*.py")))
is_compiled = _ALL.is_compiled
ensure_compiled = _ALL.ensure_compiled
compile_with_notice = _ALL.compile_with_notice
