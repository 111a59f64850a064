"""Reads users' files into parts of a scenario. Nothing is saved."""

from peakloop.reading.documents import read_document
from peakloop.reading.matlab import read_plant
from peakloop.reading.tables import read_table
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
    with as_invalid():
        return Table(**read_table(data, columns=columns, **options.model_dump(exclude={"columns"})))


def import_plant(actor: Actor, data: bytes, options: PlantOptions) -> ImportedPlant:
    require_team(actor)
    with as_invalid():
        return ImportedPlant(**read_plant(data, domain=options.domain))
