"""File names made from names that users chose."""

import re

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


def file_name(title: str, extension: str) -> str:
    """Keeps letters and digits of any script, so the name is safe on every system."""
    stem = re.sub(r"\W+", "-", title)[:60].strip("-") or "peakloop"
    if _RESERVED_ON_WINDOWS.fullmatch(stem):
        stem += "_"
    return f"{stem}.{extension}"
