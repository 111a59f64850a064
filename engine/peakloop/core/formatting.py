"""Numbers as people read them, in pages, reports and the terminal."""

import math

MISSING = "–"


def format_number(value: float | None, digits: int = 4) -> str:
    """Counts in full, other numbers to `digits` significant digits."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif isinstance(value, int):
        text = f"{value:,}"
    elif 10**digits <= abs(value) + 0.5 < 1e6:
        text = f"{value:,.0f}"
    else:
        mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
        text = f"{mantissa}e{int(exponent)}" if exponent else mantissa
    return text.replace("-", "−")


def format_duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.2g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s"
    return f"{minutes // 60} h {minutes % 60} min"
