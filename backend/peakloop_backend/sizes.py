"""Amounts of storage, in decimal units as disks are sold."""

GB = 10**9


def format_bytes(size: float) -> str:
    for unit in "bytes", "kB", "MB", "GB":
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"
