"""Options for reading files, and what they hold."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from peakloop_backend.services.models.common import Input


class TableOptions(Input):
    decimal: Literal["point", "comma"] | None = Field(None, description="Detected by default.")
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar"] | None = Field(
        None, description="Detected by default."
    )
    columns: str | None = Field(
        None, max_length=2000, description="Headings or numbers from 1, time first: `1,3`."
    )
    sample_time: float | None = Field(
        None, gt=0, description="Seconds between the rows of a file that has no time column."
    )
    sheet: str | None = Field(
        None, max_length=100, description="A workbook's sheet. By default, the first with times."
    )
    interpolation: Literal["linear", "hold"] = "linear"


class Table(BaseModel):
    """A value for `command.table` or `plant.disturbance_table`."""

    t: list[float] = Field(description="Seconds. A time that comes twice is a jump.")
    values: list[list[float]] = Field(description="A row for each time, a column for each channel.")
    interpolation: Literal["linear", "hold"]
    headings: list[str] = Field([], exclude=True, description="Of the columns that were read.")


class PlantOptions(Input):
    domain: Literal["continuous", "discrete"] | None = Field(
        None, description="By default, told from the file's `Ts` or `dt` and the plant's poles."
    )


class ImportedPlant(BaseModel):
    plant: dict[str, Any]
    sample_time: float | None = Field(None, description="The file's `Ts` or `dt`, if any.")
    note: str | None = Field(
        None,
        exclude_if=lambda note: note is None,
        description="Only if the file can be read in two ways: which one was taken.",
    )
