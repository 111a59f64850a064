"""What every kind of command offers. The rest of Peakloop asks this, and never the kind.

A command is either *given* in advance, as a function of time, or it *searches*: it is then formed
at each step from a measured cost. ``step.issue`` is the compiled step of both.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import Section
from peakloop.reading.recorded import Table

Given = float | str | list[float | str] | Table


class CommandKind(Section):
    type: str

    @abstractmethod
    def problems(self, setting: Setting) -> Iterator[Problem]:
        """What does not fit the rest of the scenario."""

    @property
    @abstractmethod
    def search(self) -> Any:
        """The search's settings, or None if the command is given."""

    @property
    def given(self) -> Given | None:
        """Numbers, formulas in t or a table, with a channel for each command. None for a search."""
        return None

    @property
    def previews(self) -> bool:
        """Whether the controller may see the coming commands."""
        return False

    def signals(self, setting: Setting) -> dict[str, int]:
        """The signals that its step records beside r, in order, with their widths."""
        return {}

    def references(self, setting: Setting) -> dict[str, int]:
        """Likewise what a simulation records to judge it by. The step never sees these."""
        return {}
