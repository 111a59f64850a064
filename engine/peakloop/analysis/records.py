"""What judging a run yields. Nothing here loads a kernel."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

Grade = Literal["good", "fair", "poor"]
GRADES: tuple[Grade, ...] = ("good", "fair", "poor")


@dataclasses.dataclass(frozen=True)
class StepResponse:
    """How the output followed one step of a given command, from `start` to `end`.

    `channel` counts from 1, times are in seconds, and `overshoot` is in percent of the step. A time
    is None if the output did not get there. `steady_error` is the command less the output.
    """

    channel: int
    time: float
    start: float
    end: float
    overshoot: float
    rise_time: float | None
    settling_time: float | None
    steady_error: float

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


class Fault(NamedTuple):
    """One thing that keeps a run from being good. `text` is a sentence in the user's terms."""

    kind: str
    grade: Grade
    text: str


def worst(faults: Iterable[Fault | None]) -> Fault | None:
    """The first of those with the lowest grade."""
    return max(filter(None, faults), key=lambda one: GRADES.index(one.grade), default=None)


def fault(kind: str, size: float, limits: tuple[float, float], text: str) -> Fault | None:
    """`limits` are the sizes above which a run is fair, and poor."""
    grade = GRADES[sum(bool(size > limit) for limit in limits)]
    return None if grade == "good" else Fault(kind, grade, text)
