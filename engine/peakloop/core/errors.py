"""Errors in what a user gave us."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault: where it is (``plant.A[1][0]``; empty for the whole input) and what to do."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class ScenarioError(ValueError):
    """A scenario cannot be read or run as written. ``problems`` lists each fault."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, path: str, message: str) -> "ScenarioError":
        return cls([Problem(path, message)])


def shown(text: str) -> str:
    """A user's text, short and printable enough to quote in a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
