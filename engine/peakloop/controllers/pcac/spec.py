"""PCAC's own fields are the sections ``identification`` and ``mpc``."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from peakloop.controllers.contract import Context, ControllerKind
from peakloop.controllers.sections.checks import identification_problems, planning_problems
from peakloop.core.errors import Problem


class Pcac(ControllerKind):
    """Learns a model of the plant while it runs, and plans with it inside the limits."""

    type: Literal["pcac"] = "pcac"

    predicts: ClassVar[bool] = True

    def problems(self, context: Context) -> Iterator[Problem]:
        yield from identification_problems(context.identification, context.setting.sizes)
        yield from planning_problems(context.mpc, context.setting.sizes)

    def signals(self, context: Context) -> dict[str, int]:
        sizes = context.setting.sizes
        return {"lambda": 1, "z": sizes.outputs, "theta": sizes.outputs * sizes.regressors}
