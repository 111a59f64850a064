"""Failures of the database, which any service may raise. Their messages are fit to show."""

from peakloop_backend.store.errors import DatabaseUnavailable, NoRoom, StorageError
from peakloop_backend.store.signals import SignalsChanged

__all__ = ["DatabaseUnavailable", "NoRoom", "SignalsChanged", "StorageError"]
