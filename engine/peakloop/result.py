"""A finished run, held in memory."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from peakloop import export
from peakloop.analysis.advice import Advice
from peakloop.analysis.records import Grade, StepResponse
from peakloop.analysis.warmup import compile_with_notice
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.scenario.layout import SCALARS, Layout
from peakloop.scenario.loading import Source, load

if TYPE_CHECKING:
    from peakloop.plots import Figures


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """``result["y"]`` is a signal, of shape (steps, channels), and ``result["y1"]`` one channel.

    ``lambda``, ``J``, ``k`` and ``t`` have shape (steps,). ``status`` is ``succeeded`` or
    ``diverged``; a diverged run keeps its steps, and ``message`` says where and why it stopped.
    ``grade`` says how well it went, and ``summary`` says so in words. ``step_responses`` has the
    first 100 steps of a given command, and ``best_command`` each channel of a search's best place.
    """

    scenario: Scenario
    status: Literal["succeeded", "diverged"]
    message: str
    metrics: dict[str, float | int | None]
    warnings: list[Advice]
    values: Floats
    grade: Grade = "fair"
    summary: str = "This run has not been judged."
    step_responses: Sequence[StepResponse] = ()
    best_command: list[float] | None = None

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.scenario)

    @property
    def channels(self) -> list[str]:
        """The names of the columns of ``values``, which has a row for each step."""
        return list(self._layout.names)

    def __getitem__(self, name: str) -> NDArray[Any]:
        steps = len(self.values)
        if name in self._layout.signals and name not in SCALARS:
            return self.values[:, self._layout.signals[name]]
        if name in self._layout.names:
            return self.values[:, self._layout.names.index(name)]
        if name == "k":
            return np.arange(steps)
        if name == "t":
            return self["k"] * self.scenario.sample_time
        if name == "J":  # a given command has no cost
            return np.full(steps, np.nan)
        known = ", ".join(["k", "t", *self._layout.signals])
        raise KeyError(f"This run has no {name!r}. Use one of {known}, or a channel such as y1.")

    def __contains__(self, name: object) -> bool:
        return name in ("k", "t", "J", *self._layout.signals, *self._layout.names)

    # Python would otherwise iterate by asking for result[0], result[1] and so on.
    __iter__ = None

    def __repr__(self) -> str:
        return f"<Result {self.scenario.name!r}: {self.status}, {len(self.values):,} steps>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes every channel, exact to the bit, to a .csv, .mat or .npz file."""
        source = export.Source.from_array(
            self._layout.names, self.values, self.scenario.sample_time
        )
        export.save(os.fspath(path), source.named(self.scenario))

    def plot(
        self, signals: Sequence[str] | str = ("y", "e", "u", "lambda", "theta"), step: int = -1
    ) -> Figures:
        """The run page's Plotly figures by name, with the model as it is at ``step``."""
        from peakloop.plots import run_figures

        return run_figures(self, signals, step)


def simulate(scenario: Source) -> Result:
    """Runs a scenario, or anything that ``load`` accepts, to its end."""
    from peakloop.analysis.simulation import Simulation

    simulation = Simulation(load(scenario))
    compile_with_notice()
    values = np.empty((simulation.scenario.steps, len(simulation.layout.names)))
    for start, block in simulation.blocks():
        values[start : start + len(block)] = block
    return Result(
        simulation.scenario,
        simulation.status,
        simulation.message,
        simulation.metrics(),
        simulation.advice(),
        values[: simulation.steps_done],
        simulation.grade(),
        simulation.summary(),
        simulation.step_responses(),
        simulation.best_command(),
    )
