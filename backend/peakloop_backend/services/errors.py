"""What a service refuses, in words for the user. Routes map these to statuses, pages to notices."""

from collections.abc import Sequence

from peakloop.core.errors import Problem


class ServiceError(Exception):
    """A refusal whose message says what to do about it."""


class Invalid(ServiceError):
    """The input is wrong. Each problem names its field."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = list(problems)

    @classmethod
    def at(cls, path: str, message: str) -> "Invalid":
        return cls([Problem(path, message)])


class Unauthenticated(ServiceError):
    """The caller must log in first."""


class Forbidden(ServiceError):
    """The caller is known, and may not do this."""


class NotFound(ServiceError):
    """No such item."""


class Gone(NotFound):
    """It existed, and was removed for good."""


class Conflict(ServiceError):
    """The item's present state does not allow this, or someone else changed it first."""


class Throttled(ServiceError):
    """Too many tries."""

    def __init__(self, message: str, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after
