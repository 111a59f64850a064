"""Failures of the database itself, in words for whoever runs the server."""


class StorageError(Exception):
    """The database could not do what was asked. Nothing of that transaction was kept."""


class DatabaseUnavailable(StorageError):
    """The database is down, restarting or locked. Trying again later may work."""


class NoRoom(StorageError):
    """The disk is nearly full, or a limit or a quota is reached. Deleting still works."""
