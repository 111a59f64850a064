"""A command that searches for the best measured cost."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np

from peakloop.commands.contract import CommandKind
from peakloop.commands.search.attenuation import (
    Positive,
    SmoothAttenuation,
    ThresholdAttenuation,
)
from peakloop.commands.search.optimum import commands_decide
from peakloop.core.arrays import Floats, channels
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import NOT_NEGATIVE, POSITIVE, UNSIGNED_GAIN, about
from peakloop.reading.checks import Names, count_problems
from peakloop.reading.fields import (
    Channels,
    Formula,
    Frequencies,
    LowerLimit,
    Number,
    NumberOrFormula,
    TimeSignal,
    UpperLimit,
)


class Ecg(CommandKind):
    """Seeks the command with the best measured cost, one channel for each tracked output."""

    type: Literal["ecg"]
    cost: Formula = about(
        "Cost",
        "What is measured: a formula in r, y, u, x and t, such as -(y - 2)^2.",
        "formula",
        symbol="J",
    )
    goal: Literal["maximize", "minimize"] = about(
        "Goal", "Whether a higher or a lower cost is better.", "choice", default="maximize"
    )
    optimum: TimeSignal | None = about(
        "Known optimum",
        "The best command, as numbers or formulas in t. For plots and metrics only.",
        "formulas",
        symbol="r*",
        default=None,
    )
    initial: Channels = about(
        "Initial command", "Where the search starts.", "channels", symbol="r₀", default=0.0
    )
    minimum: LowerLimit = about(
        "Lowest command",
        "The search, dither included, stays above this. Empty for no bound.",
        "limit",
        symbol="r_min",
        default=None,
    )
    maximum: UpperLimit = about(
        "Highest command",
        "The search, dither included, stays below this. Empty for no bound.",
        "limit",
        symbol="r_max",
        default=None,
    )
    law: Literal["demodulation", "correlation"] = about(
        "Search law",
        "Demodulation is the paper's. Correlation needs no idea of the cost's size: use gain 0.5.",
        "choice",
        default="demodulation",
    )
    amplitude: Positive = about(
        "Dither amplitude",
        "The size of the probing sine, in the command's units.",
        "channels",
        symbol="a",
        default=0.1,
    )
    frequency: Annotated[Frequencies, POSITIVE] = about(
        "Dither frequency",
        "Slow enough for the loop to follow, and different for each channel.",
        "channels",
        symbol="ω",
        unit="rad/s",
        default=1.0,
    )
    gain: Annotated[Channels, UNSIGNED_GAIN] = about(
        "Search gain",
        "How fast the command moves along the gradient.",
        "channels",
        symbol="K",
        default=0.1,
    )
    lowpass: Annotated[Frequencies, POSITIVE] = about(
        "Lowpass cutoff",
        "Smooths the gradient. Keep it well below the dither frequency.",
        "channels",
        symbol="ω_l",
        unit="rad/s",
        default=0.1,
        advanced=True,
    )
    highpass: Annotated[Frequencies, NOT_NEGATIVE] = about(
        "Highpass cutoff",
        "Removes the cost's mean. Keep it at or below the dither frequency.",
        "channels",
        symbol="ω_h",
        unit="rad/s",
        default=1.0,
        advanced=True,
    )
    demodulation_amplitude: Positive = about(
        "Demodulation amplitude",
        "Scales the gradient estimate.",
        "channels",
        symbol="b",
        default=1.0,
        advanced=True,
    )
    demodulation_phase: Channels = about(
        "Demodulation phase",
        "Negative values make up for the loop's lag at the dither frequency.",
        "channels",
        symbol="φ",
        unit="rad",
        default=0.0,
        advanced=True,
    )
    normalization: Positive | None = about(
        "Normalization",
        "If set, the gain becomes K/(ε + |gradient|), which crosses flat costs.",
        "channels",
        symbol="ε",
        default=None,
        advanced=True,
    )
    cost_noise_std: Annotated[Number, NOT_NEGATIVE] = about(
        "Cost noise",
        "Standard deviation of white Gaussian noise on the cost.",
        "number",
        symbol="σ_J",
        default=0.0,
        advanced=True,
    )
    optimal_cost: NumberOrFormula | None = about(
        "Known optimal cost",
        "For regret, where the optimum alone does not give it: a number or a formula in t.",
        "formula",
        symbol="J*",
        default=None,
        advanced=True,
    )
    attenuation: ThresholdAttenuation | SmoothAttenuation | None = about(
        "Attenuation",
        "Shrinks the dither once the search has arrived.",
        "section",
        default=None,
        discriminator="type",
        advanced=True,
    )

    @property
    def search(self) -> Self:
        return self

    def bounds(self, count: int) -> tuple[Floats, Floats]:
        """``minimum`` and ``maximum``, with ±inf where there is none."""
        return channels(self.minimum, count, -np.inf), channels(self.maximum, count, np.inf)

    def problems(self, setting: Setting) -> Iterator[Problem]:
        sizes, names = setting.sizes, Names(setting.constants)
        yield from names.problems("command.optimum", self.optimum)
        yield from names.problems("command.optimal_cost", self.optimal_cost)
        everything = Names(
            setting.constants, r=sizes.tracked, y=sizes.outputs, u=sizes.inputs, x=sizes.states
        )
        yield from everything.problems("command.cost", self.cost)
        miscounted = [
            problem
            for prefix, section in (("command", self), ("command.attenuation", self.attenuation))
            for name, value in section or ()
            for problem in count_problems(
                f"{prefix}.{name}", value, sizes.tracked, "tracked output"
            )
        ]
        yield from miscounted or self._bound_problems(sizes.tracked)

    def _bound_problems(self, count: int) -> Iterator[Problem]:
        for number, (low, high) in enumerate(zip(*self.bounds(count), strict=True), 1):
            if low >= high:
                message = f"r{number} has no room from {low:g} to {high:g}. Put it below maximum."
                yield Problem("command.minimum", message)

    def signals(self, setting: Setting) -> dict[str, int]:
        each = ("estimate", "gradient", "amplitude", "gain")
        return {"J": 1, **dict.fromkeys(each, setting.sizes.tracked)}

    def references(self, setting: Setting) -> dict[str, int]:
        has_optimum = self.optimum is not None
        knows_best_cost = self.optimal_cost is not None or (
            has_optimum and commands_decide(setting, self.cost)
        )
        return {"optimum": has_optimum * setting.sizes.tracked, "shortfall": int(knows_best_cost)}
