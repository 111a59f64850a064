"""One piece of advice."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Advice:
    """A warning with a remedy.

    `code` names the rule and is stable, so programs can test for it. `field` is the path of the
    scenario field to change first. `message` says what is wrong and `remedy` what to do.
    """

    code: str
    field: str
    message: str
    remedy: str

    def to_dict(self) -> dict[str, str]:
        return asdict(self)

    def __str__(self) -> str:
        return f"{self.field}: {self.message} {self.remedy}"
