"""Logs on standard error, as text for people or one JSON object a line for collectors."""

import json
import logging
from datetime import UTC, datetime
from typing import Any

from peakloop_backend.settings import Settings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def configure_logging(settings: Settings) -> None:
    """Libraries log warnings only. Fields given as ``extra`` appear in both formats."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter() if settings.log_format == "json" else TextFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("kombu.transport.redis").addFilter(_in_one_line)
    for package in "app", "backend", "frontend", "worker":
        logging.getLogger(f"peakloop_{package}").setLevel(settings.log_level.upper())


def _in_one_line(record: logging.LogRecord) -> bool:
    """While Redis refuses writes, Kombu would log a traceback at each of its retries."""
    if record.exc_info and record.levelno <= logging.WARNING:
        record.msg, record.args = f"{record.getMessage()}: {record.exc_info[1]}", ()
        record.exc_info = None
    return True


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if name not in _STANDARD}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(_fields(record) | entry, default=str)


class TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        level = "" if record.levelno == logging.INFO else f"{record.levelname.lower()}: "
        fields = "".join(
            f" {name}={json.dumps(value, default=str)}" for name, value in _fields(record).items()
        )
        return f"{self.formatTime(record, '%H:%M:%S')} {level}{record.message}{fields}"
