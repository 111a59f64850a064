"""Dates and clock times, as seconds since the first of them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

import numpy as np

from peakloop.core.errors import shown

DAY = 86_400
# Each distinct date is parsed in several ways, which is slow. This is 55 years of days.
_MAX_DATES = 20_000
# English, German, French and Spanish.
_MONTHS = [
    tuple(names.split())
    for names in (
        "jan january januar jän janv janvier ene enero",
        "feb february februar févr février febrero",
        "mar march mär mrz märz mars marzo",
        "apr april avr avril abr abril",
        "may mai mayo",
        "jun june juni juin junio",
        "jul july juli juil juillet julio",
        "aug august août ago agosto",
        "sep sept september septembre septiembre",
        "oct october okt oktober octobre octubre",
        "nov november novembre noviembre",
        "dec december dez dezember déc décembre dic diciembre",
    )
]
_MONTH = "(?:" + "|".join(name for names in _MONTHS for name in names) + ")"
_CLOCK = re.compile(
    r"(?:(?<=[0-9])[T_])?(?<![0-9])(?P<first>[0-9]{1,6}):(?P<second>[0-5]?[0-9])"
    r"(?::(?P<third>[0-5]?[0-9]))?(?:(?:[.,]|:(?=[0-9]{3}\b))(?P<fraction>[0-9]+))?(?![0-9:])"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?P<zone>(?-i:Z|UTC|GMT|[A-Z]{1,3}[SDE]T))?"
    r" ?(?:(?P<sign>[+-])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?)?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(?P<digits>[0-9]{1,4}(?P<mark>[./-]) ?[0-9]{1,2}(?P=mark) ?[0-9]{1,4})\.?"
    r"|(?P<days>[0-9]{1,5}) days?"
    rf"|(?:[a-z]{{2,10}}[.,]? )?(?:[0-9]{{1,4}}(?:st|nd|rd|th)?[ ./-]{{0,2}})?{_MONTH}"
    r"[ ./-]{0,2}[0-9]{1,4}(?:st|nd|rd|th)?(?:[ ,/-]{1,3}[0-9]{2,4})?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _-]?([0-2]\d):?([0-5]\d):?([0-5]\d)")
SPACED_DATE = re.compile(
    rf"^ *((?:[a-z]{{3}} )?(?:[0-9]{{1,2}} {_MONTH}|{_MONTH} +[0-9]{{1,2}},?)"
    r"(?: [0-9]{4}| [0-9:.]{8,18} [12][0-9]{3}(?= +\S))?)(?= )",
    re.IGNORECASE,
)
_AFTER_YEAR = re.compile(r"([a-zA-Z][/-]?[0-9]{4}):")

DayReader = Callable[[str], int]


class UnclearStamp(ValueError):
    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


def split_stamp(cell: str) -> tuple[str, re.Match[str] | None]:
    """The text that is left for the date, and the clock time."""
    cell = _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", cell[:80].strip("[]"))
    cell = _AFTER_YEAR.sub(r"\1 ", cell)
    clock = _CLOCK.search(cell)
    date = f"{cell[: clock.start()]} {cell[clock.end() :]}" if clock else cell
    return " ".join(date.split()).strip(" ,-"), clock


def is_stamp(cell: str) -> bool:
    date, clock = split_stamp(cell)
    return bool(_DATE.fullmatch(date) if date else clock)


def in_order(times: np.ndarray) -> bool:
    """Whether they run one way, oldest or newest first."""
    steps = np.diff(times)
    return bool((steps >= 0).all() or (steps <= 0).all())


def read_stamps(cells: list[str], heading: str) -> np.ndarray:
    """``heading`` may say whether 01:30 is hh:mm or mm:ss."""
    dates, clocks, zones = [], np.zeros((len(cells), 2)), set()
    for index, cell in enumerate(cells):
        date, clock = split_stamp(cell)
        dates.append(date)
        try:
            if bool(date) != bool(dates[0]) or not (date or clock):
                raise ValueError
            if clock:
                clocks[index] = _clock_seconds(clock, bool(date), heading.lower())
                zones.add("" if clock["sign"] else clock["zone"] or "")
            if len(zones - {""}) > 1:
                raise ValueError
        except ValueError:
            raise _unreadable(cells, index) from None
    # Whole seconds and fractions apart, so that neither loses digits to the other.
    times = (clocks - clocks[0]).sum(axis=1)
    if dates[0]:
        times = _with_dates(times, dates, cells)
    elif (np.diff(times) < 0).any() and clocks[:, 0].max() < DAY:
        times = np.unwrap(times, period=DAY)
    return times.round(9)


def _unreadable(cells: list[str], index: int) -> UnclearStamp:
    return UnclearStamp(
        index,
        f"{shown(cells[index])} cannot be read as a time in only one way. Write seconds, "
        "14:30:05 or 2024-03-01 14:30:05, in the same form in every row.",
    )


def _clock_seconds(clock: re.Match[str], dated: bool, heading: str) -> tuple[int, float]:
    first, second = int(clock["first"]), int(clock["second"])
    if clock["third"]:
        hours, seconds = first, 60 * second + int(clock["third"])
    elif not clock["fraction"] and (dated or clock["half"] or re.search("h:m(?!m?:s)", heading)):
        hours, seconds = first, 60 * second
    elif not dated and (clock["fraction"] or re.search(r"(?<![:m])(mm?|min):s", heading)):
        hours, seconds = 0, 60 * first + second
    else:
        raise ValueError
    if hours > (12 if clock["half"] else 24 if dated else hours):
        raise ValueError
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] in "pP" else 0)
    if clock["sign"]:
        ahead = 3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0)
        seconds -= ahead if clock["sign"] == "+" else -ahead
    return 3600 * hours + seconds, float(f"0.{clock['fraction'] or 0}")


def _with_dates(clocks: np.ndarray, dates: list[str], cells: list[str]) -> np.ndarray:
    """The dates are read in every order that they allow, and must not give two answers."""
    if len(set(dates)) > _MAX_DATES:
        raise UnclearStamp(0, f"there are over {_MAX_DATES:,} dates. Give the times as numbers.")
    readings, furthest = [], 0
    for reader in map(cache, _day_readers(dates[0])):
        days: list[int] = []
        try:
            days.extend(map(reader, dates))
        except (ValueError, OverflowError):
            furthest = max(furthest, len(days))
            continue
        times = clocks + DAY * (np.array(days) - days[0])
        # A short year that changes in every row is a day, or the seconds of 08.10.01.
        if re.search("[0-9]{4}", dates[0]) or np.abs(np.diff(times)).min() < 365 * DAY:
            readings.append(times)
    if not readings:
        raise _unreadable(cells, furthest)
    readings = [times for times in readings if in_order(times)] or readings[:1]
    # A log that runs through midnight does not pause there for a month.
    readings = [times for times in readings if np.abs(np.diff(times)).max() < DAY] or readings
    if any((times != readings[0]).any() for times in readings):
        raise UnclearStamp(
            0, f"{shown(cells[0])} may have the day or the month first. Save dates as 2024-03-01."
        )
    return readings[0]


def _day_readers(first: str) -> list[DayReader]:
    found = _DATE.fullmatch(first)
    if not found:
        return []
    if found["days"]:
        return [lambda date: int(date.removesuffix("s").removesuffix("day"))]
    if not found["digits"]:
        # Without a year, February may be either length.
        return [partial(_named_day, year) for year in (2000, 2001)]
    orders = ["Ymd", "dmY", "dmy"] + ([] if found["mark"] == "." else ["mdY", "mdy", "ymd"])
    return [partial(_numbered_day, "%" + "-%".join(order)) for order in orders]


def _numbered_day(pattern: str, date: str) -> int:
    # dateutil would swap day and month in those rows alone where the order does not fit.
    return datetime.strptime(re.sub("[./-] ?", "-", date.rstrip(".")), pattern).toordinal()  # noqa: DTZ007


def _named_day(year: int, date: str) -> int:
    if not _DATE.fullmatch(date):
        raise ValueError
    plain = re.sub(r"[ .,/-]+|(?<=\d)(?=\D{3}\d)|(?<=\D{3})(?=\d)", " ", date)
    default = datetime(year, 1, 1, tzinfo=UTC)
    day: int = _date_parser().parse(plain, default, ignoretz=True).toordinal()
    return day


@cache
def _date_parser() -> Any:
    from dateutil.parser import parser, parserinfo

    return parser(type("Months", (parserinfo,), {"MONTHS": _MONTHS})())
