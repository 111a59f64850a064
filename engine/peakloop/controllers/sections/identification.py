"""Identification: how the controller learns its model."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, field_validator

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.core.setting import Sizes
from peakloop.core.spec import (
    FACTOR,
    NOT_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Section,
    about,
    between,
    default_if_empty,
)
from peakloop.reading.fields import Integer, Number, NumberOrMatrix, Seconds, Weight

Window = Annotated[Integer, between(1, limits.WINDOW)]


def _positive_diagonal(value: Any) -> Any:
    array = np.array(value)
    is_square = array.ndim == 2 and array.shape[0] == array.shape[1]
    POSITIVE.func((np.diag(array) if is_square else array).ravel().tolist())  # type: ignore[call-arg]
    return value


Definite = Annotated[Weight, AfterValidator(_positive_diagonal)]


class _Windowed(Section):
    type: str
    eta: float
    short_window: Window = about(
        "Short window", "The recent errors.", "integer", symbol="τ_n", unit="steps", default=40
    )
    long_window: Window = about(
        "Long window",
        "The errors that they are compared with.",
        "integer",
        symbol="τ_d",
        unit="steps",
        default=200,
    )


class FTest(_Windowed):
    """Forgets when recent prediction errors are significantly larger than earlier ones."""

    type: Literal["f_test"] = "f_test"
    eta: Annotated[Number, NOT_NEGATIVE] = about(
        "Forgetting gain",
        "How hard to forget when the test fires.",
        "number",
        symbol="η",
        default=0.1,
    )
    significance: Annotated[Number, PROBABILITY] = about(
        "Significance",
        "Smaller values make the test fire less often.",
        "number",
        symbol="α",
        default=0.01,
    )

    def constants(self, outputs: int) -> tuple[float, float, float]:
        """The paper's b and c, and the threshold √F⁻¹(1 − α; p·τ_n, b)."""
        from scipy.special import fdtri

        short, long, p = self.short_window, self.long_window, outputs
        a = (short + long - p - 1) * (long - 1) / ((long - p - 3) * (long - p))
        b = 4 + (p * short + 2) / (a - 1)
        c = p * short * (b - 2) / (b * (long - p - 1))
        # The upper quantile as the reciprocal of a lower one, as 1 − α would round a tiny α away.
        lower = float(fdtri(b, p * short, self.significance))
        return b, c, 1 / math.sqrt(lower) if lower > 0 else math.inf


class RmsRatio(_Windowed):
    """Forgets whenever recent prediction errors are larger than earlier ones."""

    type: Literal["rms_ratio"]
    eta: Annotated[Number, NOT_NEGATIVE] = about(
        "Forgetting gain",
        "How hard to forget when the errors grow.",
        "number",
        symbol="η",
        default=0.01,
    )


class ConstantForgetting(Section):
    """Forgets at one rate throughout."""

    type: Literal["constant"]
    factor: Annotated[Number, FACTOR] = about(
        "Forgetting factor",
        "1 never forgets; 0.99 remembers about 100 steps.",
        "number",
        symbol="λ",
    )


class Identification(Section):
    order: Annotated[Integer, between(1, limits.ORDER)] = about(
        "Model order",
        "At least the plant's order plus its delay. Noise calls for more.",
        "integer",
        symbol="n̂",
        default=2,
    )
    feedthrough: bool = about(
        "Feedthrough",
        "Let the model's output depend on the same step's control.",
        "boolean",
        symbol="G₀",
        default=True,
    )
    theta0: NumberOrMatrix = about(
        "Initial model",
        "A first guess at the input gain, or the whole matrix [−F₁ … −Fₙ, G₀ … Gₙ].",
        "matrix",
        symbol="θ₀",
        default=0.01,
    )
    p0: Definite = about(
        "Initial covariance",
        "Larger values trust the initial model less. A number, a diagonal or a matrix.",
        "weight",
        symbol="P₀",
        default=1e6,
    )
    incremental: bool = about(
        "Increments",
        "Learn from changes. Loads and offsets then leave neither an error nor a wrong model.",
        "boolean",
        symbol="D",
        default=False,
    )
    filter_time: Annotated[Seconds, NOT_NEGATIVE] = about(
        "Noise filter",
        "Longer keeps more noise out of the model and the control, but answers loads later.",
        "number",
        symbol="T",
        unit="s",
        default=0.0,
    )
    filter_order: Annotated[Integer, between(0, limits.FILTER_ORDER)] = about(
        "Filter order",
        "How many lags the noise filter has.",
        "integer",
        symbol="n_T",
        default=2,
        advanced=True,
    )
    adapt: bool = about(
        "Adapt",
        "If off, the initial model stays: ordinary MPC, as a baseline.",
        "boolean",
        default=True,
        advanced=True,
    )
    outlier_limit: Annotated[Number, POSITIVE] | None = about(
        "Outlier limit",
        "A prediction error beyond so many times the recent spread counts for less. Try 6.",
        "number",
        symbol="c",
        default=None,
        advanced=True,
    )
    dead_zone: Annotated[Number, NOT_NEGATIVE] = about(
        "Dead zone",
        "Nothing is learned while the filtered control stays within this, in units of its scale.",
        "number",
        symbol="δ",
        default=0.0,
        advanced=True,
    )
    resetting: Literal["exponential", "cyclic", "none"] = about(
        "Resetting",
        "Keeps the covariance bounded without excitation. Cyclic is cheapest for large models.",
        "choice",
        default="exponential",
        advanced=True,
    )
    r_inf: Definite | None = about(
        "Resetting information",
        "What the information matrix returns to: a number, a diagonal or a matrix. If empty, P₀⁻¹.",
        "weight",
        symbol="R∞",
        default=None,
        advanced=True,
    )
    forgetting: FTest | RmsRatio | ConstantForgetting = about(
        "Forgetting",
        "How old data loses weight.",
        "section",
        symbol="λ",
        default=FTest(),
        discriminator="type",
        advanced=True,
    )

    @field_validator("forgetting", mode="before")
    @classmethod
    def _default_type(cls, value: Any) -> Any:
        return {"type": "f_test", **value} if isinstance(value, dict) else default_if_empty(value)

    def initial_model(self, sizes: Sizes) -> Floats:
        """θ₀. A number goes into Gₙ, at row j mod p of each column j."""
        if isinstance(self.theta0, list):
            return np.array(self.theta0)
        theta = np.zeros((sizes.outputs, sizes.regressors))
        inputs = np.arange(sizes.inputs)
        theta[inputs % sizes.outputs, inputs - sizes.inputs] = self.theta0
        return theta
