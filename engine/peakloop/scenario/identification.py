"""Identification: how the controller learns its model."""

from typing import Annotated, Any, Literal

from pydantic import field_validator

from peakloop.core import limits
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
from peakloop.reading.fields import Integer, Number, NumberOrMatrix

Window = Annotated[Integer, between(1, limits.WINDOW)]


class FTest(Section):
    """Forgets when recent prediction errors are significantly larger than earlier ones."""

    type: Literal["f_test"] = "f_test"
    eta: Annotated[Number, NOT_NEGATIVE] = about(
        "Forgetting gain",
        "How hard to forget when the test fires.",
        "number",
        symbol="η",
        default=0.1,
    )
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
    significance: Annotated[Number, PROBABILITY] = about(
        "Significance",
        "Smaller values make the test fire less often.",
        "number",
        symbol="α",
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
    p0: Annotated[Number, POSITIVE] = about(
        "Initial covariance",
        "Larger values trust the initial model less.",
        "number",
        symbol="P₀",
        default=1e6,
    )
    resetting: Literal["exponential", "cyclic", "none"] = about(
        "Resetting",
        "Keeps the covariance bounded without excitation. Cyclic is cheapest for large models.",
        "choice",
        default="exponential",
        advanced=True,
    )
    r_inf: Annotated[Number, POSITIVE] | None = about(
        "Resetting information",
        "What the information matrix returns to. If empty, 1/P₀.",
        "number",
        symbol="R∞",
        default=None,
        advanced=True,
    )
    forgetting: FTest | ConstantForgetting = about(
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
