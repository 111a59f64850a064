"""The sections ``identification`` and ``mpc``. Every kind keeps the limits in ``mpc``."""
