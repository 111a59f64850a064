"""What every kind of controller offers. The rest of Peakloop asks this, and never the kind.

Its compiled step, ``step.control``, takes y_k, the control u_k that acted and the command, and
gives u_{k+1}. It knows no plant. Whatever happens, u_{k+1} is finite and inside the limits.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from peakloop.controllers.sections.identification import Identification
from peakloop.controllers.sections.mpc import Mpc
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import Section


class Context(NamedTuple):
    """All that a controller may know beside its own fields."""

    setting: Setting
    identification: Identification
    mpc: Mpc
    previews: bool  # whether it is shown the coming commands


class ControllerKind(Section):
    type: str

    predicts: ClassVar[bool] = False
    """Whether it has a model and plans with it. If not, only the limits of ``mpc`` apply."""
    tracks: ClassVar[bool] = True
    """Whether the commands are for the outputs. If not, they are for the inputs."""

    @abstractmethod
    def problems(self, context: Context) -> Iterator[Problem]:
        """What does not fit the rest of the scenario."""

    def signals(self, context: Context) -> dict[str, int]:
        """The signals that its step records beside u, in order, with their widths."""
        return {}
