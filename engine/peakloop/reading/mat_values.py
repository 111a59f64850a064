"""What every kind of MATLAB or Octave file is read into.

A variable is a two-dimensional array, a text, a dict of a struct's fields, or ``Unreadable``.
A cell that holds one value stands for that value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.text import MAX_UNPACKED_BYTES

MAX_ENTRIES = 250_000
MAX_VARIABLES = 50_000
MAX_TEXT = 64
# A transfer function object holds a cell of polynomial objects, each with a cell of coefficients.
MAX_DEPTH = 6
# The fields in which objects keep their base class and their coefficients.
OBJECT_FIELDS = ("lti", "poly")


@dataclass(frozen=True)
class Unreadable:
    """Stands for a value that is not a matrix, and says what it is instead."""

    kind: str
    class_name: str = ""


SKIPPED = Unreadable("not a numeric matrix")


class Budget:
    """A few bytes can describe a large sparse matrix, so arrays count by their size in memory."""

    def __init__(self) -> None:
        self._bytes_left = MAX_UNPACKED_BYTES

    def spend(self, value: Any) -> Any:
        self._bytes_left -= getattr(value, "nbytes", 0)
        if self._bytes_left < 0:
            raise too_large("The file")
        return value


def opaque(class_name: str) -> Unreadable:
    return Unreadable(f"an object of class {shown(class_name)}", class_name)


def shape_fault(shape: Sequence[int]) -> Unreadable | None:
    if len(shape) != 2 or min(shape) < 0:
        return Unreadable("not two-dimensional")
    if max(*shape, math.prod(shape)) > MAX_ENTRIES:
        return Unreadable(f"{shape[0]} by {shape[1]}, which is too large")
    return None


def from_object(fields: dict[str, Any]) -> Any:
    """Octave's ss and tf objects are structs with a base class."""
    base = fields.pop("lti", None)
    return fields.get("poly", (base if isinstance(base, dict) else {}) | fields)


def damaged() -> ScenarioError:
    return ScenarioError.at("", "The MATLAB file is damaged or cut short. Save it again.")


def too_much(cause: str) -> ScenarioError:
    return ScenarioError.at("", f"{cause} Save the plant alone: save plant.mat A B C D")


def too_large(subject: str) -> ScenarioError:
    return too_much(f"{subject} unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB.")
