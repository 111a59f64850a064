"""Recorded signals, reduced for plotting."""

from pydantic import BaseModel, Field


class Series(BaseModel):
    k: list[int] = Field(description="Steps, in ascending order.")
    values: list[float | None] = Field(description="Null where the value is not finite.")


class Signals(BaseModel):
    """Channels over the steps `start` ≤ k < `stop`."""

    id: str = Field(description="The run.")
    start: int
    stop: int
    signals: dict[str, Series]
