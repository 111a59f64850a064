"""No inner loop at all."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from peakloop.controllers.contract import Context, ControllerKind
from peakloop.core.errors import Problem


class Direct(ControllerKind):
    """Applies the command as the next control: an open-loop test, or classical extremum seeking."""

    type: Literal["direct"]

    tracks: ClassVar[bool] = False

    def problems(self, context: Context) -> Iterator[Problem]:
        return iter(())
