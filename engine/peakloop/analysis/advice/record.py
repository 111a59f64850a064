"""One piece of advice."""

import dataclasses
from typing import Any


@dataclasses.dataclass(frozen=True)
class Advice:
    """A warning with a remedy.

    `code` names the rule and is stable, so programs can test for it. `field` is the path of the
    scenario field to change first. `message` says what is wrong and `remedy` what to do. `fix`
    holds values to try, by path, and is empty where only the user can choose them.
    `redesign` says that the tuning is at fault, so the surest remedy is to design it again.
    """

    code: str
    field: str
    message: str
    remedy: str
    fix: dict[str, Any] = dataclasses.field(default_factory=dict)
    redesign: bool = False

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        return f"{self.field}: {self.message} {self.remedy}"
