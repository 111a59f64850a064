"""Reads users' files into parts of a scenario. Nothing is saved."""

from peakloop.reading.documents import read_document
from peakloop.reading.matlab import read_plant
from peakloop.reading.tables import as_table, read_recording
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.imports import (
    ImportedPlant,
    PlantOptions,
    Table,
    TableOptions,
)
from peakloop_backend.services.validation import as_invalid, checked_scenario


def import_scenario(actor: Actor, data: bytes) -> Document:
    """A YAML or JSON file as a fully defaulted scenario."""
    require_team(actor)
    with as_invalid():
        return checked_scenario(read_document(data)).to_dict()


def import_table(actor: Actor, data: bytes, options: TableOptions) -> Table:
    require_team(actor)
    columns = [name.strip() for name in options.columns.split(",")] if options.columns else None
    others = options.model_dump(exclude={"columns", "interpolation"})
    with as_invalid():
        log = read_recording(data, columns=columns, **others)
    headings = [
        (name or f"Column {number}") + (f" ({unit})" if unit else "")
        for name, unit, number in zip(log.headings, log.units, log.numbers, strict=True)
    ]
    return Table(**as_table(log, options.interpolation), headings=headings)


def import_plant(actor: Actor, data: bytes, options: PlantOptions) -> ImportedPlant:
    require_team(actor)
    with as_invalid():
        return ImportedPlant(**read_plant(data, domain=options.domain))
