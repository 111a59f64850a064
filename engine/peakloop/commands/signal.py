"""A command that is given in advance."""

from collections.abc import Iterator
from typing import Literal

from peakloop.commands.contract import CommandKind, Given
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import about
from peakloop.reading.checks import Names, count_problems, table_problems
from peakloop.reading.fields import TimeSignal
from peakloop.reading.recorded import Table


class Signal(CommandKind):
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

    @property
    def search(self) -> None:
        return None

    @property
    def given(self) -> Given | None:
        return self.table or self.expression

    @property
    def previews(self) -> bool:
        return self.preview

    def problems(self, setting: Setting) -> Iterator[Problem]:
        count = setting.sizes.tracked
        if (self.expression is None) == (self.table is None):
            message = "Give either a formula in t, such as step(t - 1), or a table."
            yield Problem("command.expression", message)
        yield from Names(setting.constants).problems("command.expression", self.expression)
        yield from table_problems("command.table", self.table, count, "tracked output")
        yield from count_problems("command.expression", self.expression, count, "tracked output")
