"""All that depends on time alone: commands, disturbances, noise and the known optimum."""

from collections.abc import Iterator

import numpy as np

from peakloop.commands import Search
from peakloop.commands.search.optimum import tracked_signals
from peakloop.core.arrays import Floats, channels, listed
from peakloop.formula.program import assemble, tabulate
from peakloop.plants.kinds import Plant, phases
from peakloop.reading.recorded import RecordedSignal, Table
from peakloop.runtime.loop import Stretch
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

DIVERGED = 1e12
"""An output or a command this many times the scenario's own scale has diverged."""
_STRETCH_STEPS = 8192
_STRETCH_VALUES = 2**19


class Schedule:
    def __init__(self, scenario: Scenario, layout: Layout, preview: int) -> None:
        self._scenario, self._layout, self._preview = scenario, layout, preview
        # A stream for each source, so that switching one on leaves the others as they were.
        seeds = np.random.SeedSequence(scenario.seed).spawn(3)
        self._streams = dict(zip("yuJ", map(np.random.default_rng, seeds), strict=True))
        self._disturbance_table = RecordedSignal(scenario.plant.disturbance_table)
        given = scenario.command.given
        self._command_table = RecordedSignal(given if isinstance(given, Table) else None)
        search = scenario.command.search
        sizes = [*scenario.setting.origin, *scenario.setting.scale, scenario.plant.x0]
        sizes += dict(scenario.plant.default_operating_point()).values()
        sizes += [search.initial, search.amplitude] if search else []
        self._scale = max(1.0, *(float(np.abs(value).max()) for value in sizes))

    def stretches(self) -> Iterator[tuple[Plant, Stretch]]:
        """The run from start to end. The plant does not change within a stretch."""
        steps, plants = self._scenario.steps, phases(self._scenario.plant)
        size = min(_STRETCH_STEPS, _STRETCH_VALUES // len(self._layout.names))
        ends = [min(start, steps) for start, _ in plants[1:]] + [steps]
        for (first, plant), end in zip(plants, ends, strict=True):
            for start in range(first, end, size):
                with np.errstate(all="ignore"):
                    stretch = self._stretch(plant, start, min(size, end - start))
                yield plant, stretch

    def commands(self, start: int, count: int) -> Floats:
        """The given commands for these steps, and for the last one's preview. None in a search."""
        given, tracked = self._scenario.command.given, self._scenario.sizes.tracked
        if given is None:
            return np.zeros((0, tracked))
        times = self._times(start, count + self._preview)
        if isinstance(given, Table):
            return self._command_table.at(times)
        return self._evaluate(given, tracked, times)

    def _stretch(self, plant: Plant, start: int, count: int) -> Stretch:
        sizes, search = self._scenario.sizes, self._scenario.command.search
        times = self._times(start, count)
        values = np.empty((count, len(self._layout.names)))
        if search:
            self._fill_optimum(search, times, values)
        commands = self.commands(start, count)
        disturbances = self._evaluate(plant.disturbance, sizes.inputs, times)
        disturbances += self._noise("u", plant.input_noise_std, count, sizes.inputs)
        if plant.disturbance_table:
            disturbances += self._disturbance_table.at(times)
        # A command that grows without bound is the user's own, and sets the scale as it goes.
        scales = np.full(count, self._scale)
        if len(commands):
            scales = np.fmax.accumulate(np.fmax(np.abs(commands[:count]).max(axis=1), scales))
            self._scale = scales[-1]
        return Stretch(
            start,
            values,
            commands,
            disturbances,
            self._noise("y", plant.noise_std, count, sizes.outputs),
            self._noise("J", search.cost_noise_std if search else 0.0, count, 1).ravel(),
            np.minimum(DIVERGED * scales, 1e150),
        )

    def _fill_optimum(self, ecg: Search, times: Floats, values: Floats) -> None:
        scenario, signals = self._scenario, self._layout.signals
        if ecg.optimum is not None:
            optimum = self._evaluate(ecg.optimum, scenario.sizes.tracked, times)
            values[:, signals["optimum"]] = optimum
        if ecg.optimal_cost is not None:
            values[:, signals["shortfall"]] = self._evaluate(ecg.optimal_cost, 1, times)
        elif "shortfall" in signals:
            fixed = tracked_signals(scenario.setting, optimum.T)
            variables = np.column_stack([times, *fixed.values()])
            cost = assemble([ecg.cost], ["t", *fixed], scenario.setting.constants)
            values[:, signals["shortfall"]] = tabulate(cost, variables)

    def _times(self, start: int, count: int) -> Floats:
        return np.arange(start, start + count, dtype=np.float64) * self._scenario.sample_time

    def _evaluate(self, signal: object, count: int, times: Floats) -> Floats:
        formulas = listed(signal, count)
        if not any(isinstance(formula, str) for formula in formulas):
            return np.full((len(times), count), formulas)
        return tabulate(assemble(formulas, ["t"], self._scenario.setting.constants), times[:, None])

    def _noise(self, source: str, deviation: object, count: int, width: int) -> Floats:
        deviations = channels(deviation, width)
        if not deviations.any():
            return np.zeros((count, width))
        return deviations * self._streams[source].standard_normal((count, width))
