"""Computes a run's metrics as its blocks stream past."""

import math

import numpy as np

from peakloop.analysis.metrics.saturation import saturation_state
from peakloop.analysis.metrics.totals import ABSENT, Columns, Setup, Total, accumulate
from peakloop.core.arrays import Floats, channels
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

FINAL_SHARE = 0.05


class MetricTracker:
    """Give `update` every block in order. `values` may be read at any time."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario, self._signals = scenario, layout.signals
        self._follows_given = scenario.controller.tracks and not scenario.command.search
        self._saturation = saturation_state(scenario)
        self._totals = np.zeros(len(Total))
        self._totals[Total.MIN_LAMBDA] = 1.0
        sizes, search = scenario.sizes, scenario.command.search
        if search:
            origin, stillness = channels(search.initial, sizes.tracked), 0.0
            # A search that starts on its optimum still needs a band: use the dither's swing.
            self._totals[Total.SPAN] = 2 * math.hypot(*channels(search.amplitude, sizes.tracked))
        else:
            noise = scenario.setting.tracked * channels(scenario.plant.noise_std, sizes.outputs)
            origin, stillness = np.zeros(sizes.tracked), 5 * math.hypot(*noise.flat)
        recorded = "r", "y", "u", "e", "lambda", "amplitude", "optimum", "shortfall"
        self._setup = Setup(
            Columns(*(self._signals.get(name, slice(ABSENT, 0)).start for name in recorded)),
            scenario.steps - math.ceil(FINAL_SHARE * scenario.steps),
            stillness,
            origin,
            channels(scenario.operating_point.u, sizes.inputs),
            np.zeros(sizes.inputs),
            *scenario.output_limits,
        )

    def update(self, start: int, values: Floats) -> None:
        if start == 0 and len(values) and self._follows_given:
            with np.errstate(all="ignore"):
                first = values[0]
                self._setup.origin[:] = first[self._signals["r"]] - first[self._signals["e"]]
        accumulate(self._totals, self._saturation, self._setup, start, np.ascontiguousarray(values))

    def values(self) -> dict[str, float | None]:
        """The metrics so far. One that does not apply, or is not finite, is None."""
        scenario, total = self._scenario, self._totals.tolist()
        steps, period, final_from = total[Total.STEPS], scenario.sample_time, self._setup.final_from
        whole = steps == scenario.steps
        knows_optimum = "optimum" in self._signals
        has_target = knows_optimum or self._follows_given
        settled = whole and has_target and total[Total.SETTLED_FROM] <= final_from
        limited = np.isfinite(scenario.control_limits).any()
        constrained = scenario.mpc.output_constraint is not None
        distance = total[Total.FINAL_DISTANCE] / (scenario.steps - final_from)
        errors = {
            "rms_error": math.sqrt(total[Total.SQUARED_ERROR] / max(steps, 1)),
            "peak_error": total[Total.PEAK_ERROR],
            "final_error": total[Total.LAST_ERROR],
            "iae": total[Total.ABSOLUTE_ERROR] * period,
        }
        metrics = {
            **(errors if "e" in self._signals else dict.fromkeys(errors, math.nan)),
            "optimum_distance": distance if whole and knows_optimum else math.nan,
            "settling_time": total[Total.SETTLED_FROM] * period if settled else math.nan,
            "regret": total[Total.SHORTFALL] * period if "shortfall" in self._signals else math.nan,
            "control_effort": total[Total.EFFORT] * period,
            "control_movement": total[Total.MOVEMENT],
            "time_at_limit": total[Total.LIMITED_STEPS] * period if limited else math.nan,
            "constraint_violation": total[Total.VIOLATION] if constrained else math.nan,
            "min_lambda": total[Total.MIN_LAMBDA] if "lambda" in self._signals else math.nan,
        }
        return {
            name: value if steps and math.isfinite(value) else None
            for name, value in metrics.items()
        }
