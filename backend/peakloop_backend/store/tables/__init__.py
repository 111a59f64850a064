"""Every table. Importing any one of them registers them all in ``metadata``."""

import importlib
import pkgutil

from sqlmodel import SQLModel

from peakloop_backend.store.tables.common import Leased

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

metadata = SQLModel.metadata
QUEUES = {str(model.__tablename__): model for model in Leased.__subclasses__()}
"""The tables of work that workers claim, by name."""
