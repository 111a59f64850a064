"""A PID controller's fields."""

from collections.abc import Iterator
from typing import Annotated, Literal

from peakloop.controllers.contract import Context, ControllerKind
from peakloop.core.errors import Problem
from peakloop.core.spec import NOT_NEGATIVE, about
from peakloop.reading.checks import count_problems
from peakloop.reading.fields import Channels, Durations


class Pid(ControllerKind):
    """A PID loop for each input: the first input follows the first command, and so on."""

    type: Literal["pid"]
    kp: Channels = about(
        "Proportional gain",
        "Control for each unit of error. Negative if more control lowers the output.",
        "channels",
        symbol="k_p",
        default=1.0,
    )
    ki: Channels = about(
        "Integral gain",
        "k_p divided by the integral time.",
        "channels",
        symbol="k_i",
        unit="1/s",
        default=0.0,
    )
    kd: Channels = about(
        "Derivative gain",
        "k_p times the derivative time. It acts on the measurement alone.",
        "channels",
        symbol="k_d",
        unit="s",
        default=0.0,
    )
    filter_time: Annotated[Durations, NOT_NEGATIVE] | None = about(
        "Derivative filter",
        "Keeps noise out of the derivative. If empty, a tenth of the derivative time.",
        "channels",
        symbol="T_f",
        unit="s",
        default=None,
    )
    setpoint_weight: Annotated[Channels, NOT_NEGATIVE] = about(
        "Set-point weight",
        "The share of the command that the proportional part sees. Lower overshoots less.",
        "channels",
        symbol="b",
        default=1.0,
    )

    def problems(self, context: Context) -> Iterator[Problem]:
        sizes = context.setting.sizes
        if sizes.tracked != sizes.inputs:
            yield Problem(
                "controller.type",
                f"PID pairs each input with one command, but there are {sizes.inputs} and "
                f"{sizes.tracked}. Choose the outputs with mpc.tracked, or use pcac.",
            )
        for name, value in self:
            yield from count_problems(f"controller.{name}", value, sizes.inputs, "input")
