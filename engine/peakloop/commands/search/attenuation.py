"""How the dither shrinks once a search has arrived."""

from typing import Annotated, Literal

from peakloop.core import limits
from peakloop.core.spec import FACTOR, FRACTION, NOT_NEGATIVE, POSITIVE, Section, about, between
from peakloop.reading.fields import Channels, Integer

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
