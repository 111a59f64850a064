"""The command: sought by the ECG, or given as a signal."""

from typing import Annotated, Literal

from peakloop.core import limits
from peakloop.core.spec import (
    FACTOR,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    UNSIGNED_GAIN,
    Section,
    about,
    between,
)
from peakloop.reading.fields import Channels, Formula, Integer, Number, NumberOrFormula, TimeSignal
from peakloop.reading.recorded import Table

Positive = Annotated[Channels, POSITIVE]
NotNegative = Annotated[Channels, NOT_NEGATIVE]


class _Attenuation(Section):
    type: str
    start_step: Annotated[Integer, between(0, limits.STEPS)] = about(
        "Start step",
        "Attenuation acts after this step. Let the search arrive first.",
        "integer",
        unit="steps",
    )
    min_amplitude: NotNegative = about(
        "Smallest amplitude",
        "The dither never shrinks below this.",
        "channels",
        symbol="a_min",
        default=1e-3,
    )


class ThresholdAttenuation(_Attenuation):
    """Shrinks the dither while the gradient is small."""

    type: Literal["threshold"]
    threshold: Positive = about(
        "Gradient threshold",
        "The dither shrinks while the gradient is below this.",
        "channels",
        symbol="β",
        default=0.02,
    )
    decay: Annotated[Channels, FACTOR] = about(
        "Decay",
        "The amplitude is multiplied by this at each such step.",
        "channels",
        symbol="α",
        default=0.999,
    )


class SmoothAttenuation(_Attenuation):
    """Shrinks the dither and the gain, the faster the smaller the gradient."""

    type: Literal["smooth"]
    min_gain: NotNegative = about(
        "Smallest gain",
        "The gain never shrinks below this.",
        "channels",
        symbol="K_min",
        default=1e-3,
    )
    amplitude_rate: Annotated[Channels, FRACTION] = about(
        "Amplitude rate",
        "The share of the amplitude lost in a step at zero gradient.",
        "channels",
        symbol="γ_a",
        default=0.05,
    )
    gain_rate: Annotated[Channels, FRACTION] = about(
        "Gain rate",
        "The share of the gain lost in a step at zero gradient.",
        "channels",
        symbol="γ_K",
        default=0.05,
    )
    gradient_scale: Positive = about(
        "Gradient scale",
        "Gradients well above this pause the attenuation.",
        "channels",
        symbol="y_l,ref",
        default=0.1,
    )


class Ecg(Section):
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
    amplitude: Positive = about(
        "Dither amplitude",
        "The size of the probing sine, in the command's units.",
        "channels",
        symbol="a",
        default=0.1,
    )
    frequency: Positive = about(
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
    lowpass: Positive = about(
        "Lowpass cutoff",
        "Smooths the gradient. Keep it well below the dither frequency.",
        "channels",
        symbol="ω_l",
        unit="rad/s",
        default=0.1,
        advanced=True,
    )
    highpass: NotNegative = about(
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


class Signal(Section):
    """Follows a given command: formulas or a recorded table."""

    type: Literal["signal"]
    expression: TimeSignal | None = about(
        "Command",
        "A formula in t for each tracked output. Required unless there is a table.",
        "formulas",
        symbol="r",
        default=None,
    )
    preview: bool = about(
        "Preview", "Let MPC see the command over its horizon.", "boolean", default=False
    )
    table: Table | None = about(
        "Recorded command",
        "In place of formulas: one column for each tracked output.",
        "table",
        default=None,
        advanced=True,
    )


Command = Ecg | Signal
