"""What headings and a file's opening lines say about time: which column, its unit, its rate."""

import re
from fractions import Fraction
from typing import NamedTuple

from peakloop.core.errors import ScenarioError, shown

_SECOND = "s sec secs sek seg second seconds sekunde sekunden seconde secondes segundo segundos"
_PREFIXES = {"": 1, "m": 10**3, "milli": 10**3, "mili": 10**3, "n": 10**9, "nano": 10**9}
_PREFIXES |= dict.fromkeys(["u", "µ", "μ", "micro", "mikro"], 10**6) | {"p": 10**12}
# Fractions, so that 500 ms is exactly 0.5 s.
SECONDS_IN = {
    prefix + word: Fraction(1, parts)
    for prefix, parts in _PREFIXES.items()
    for word in _SECOND.split()
} | {
    word: Fraction(seconds)
    for words, seconds in {
        "с сек 秒": "1",
        "milli мс 毫秒": "1/1000",
        "мкс": "1/1000000",
        "min mins mn minute minutes minuten minuto minutos minuti мин 分 分钟": "60",
        "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur ч 小时": "3600",
        "d day days tag tage jours dias días": "86400",
    }.items()
    for word in words.split()
}
_UNIT = "|".join(sorted(SECONDS_IN, key=len, reverse=True))
_TIME = (
    "time|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|elapsed|epoch|timestamp|datetime"
)
_NAME = re.compile(
    rf"(?:(?:date(?: and)?|datum|elapsed|unix|rel|relative) ?)?(?:{_TIME}|uhrzeit|heure|hora|tout)"
    r"(?: ?(?:stamp|stempel|elapsed))?|x (?:value|axis)"
)
# These qualify a time without giving its unit.
_NOT_UNITS = re.compile(
    rf"{_TIME}|stamp|stempel|utc|gmt|local|unix|posix|rel|relative|abs|absolute|value|values|axis"
    r"|since|from|start|sim|total|in|of|t|x"
)
_JOINED = re.compile(rf"(.*(?:{_TIME}|stamp|dauer|duration)|t(?=..))(?:in)?({_UNIT})")
_SPLIT_PREFIX = re.compile(r"(?<![^\W\d_])(milli|micro|nano|[muµμn])[ _.-]?(?=s(?:e[ck]|\b))", re.I)
_BRACKETED = re.compile(r"[(\[{<]([^(\[{<]*)")
_SCALED = re.compile(
    r"(?<![^\W_])[0-9.]+[ _]?[^\W\d_]|10\^|[x×*/] ?10|e-[0-9]|(?i:tenth|hundredth)"
)
_FILLER = r"(?:(?:column|axis|values?|stamps?|base|units?|is|are|given|measured|in|en|the)\W+){0,5}"
# Times that are settings, and whose unit need not be the column's.
_OTHER_TIME = re.compile(
    r"\b(?:dead|delay|sampl\w+|rise|settling|cycle|response|hold|scan|step|integral|reset|delta) "
    r"(?:time|t)\b"
)
_STATEMENT = re.compile(
    rf"(?:\b(?:(?:{_TIME})s?(?:einheit|unit|base)?|t|x|horizontal)|^\W*(?:x?units?|einheit))"
    rf"\W+{_FILLER}({_UNIT})\b(?!/|\W*[0-9]+\W*$)"
    # A unit by itself, or at the start of a row of units. "min, max" is none.
    rf"|^\W*({_UNIT})\b(?=\W*(?:$|since|from)|[)\]]?[,;\t] ?(?!max)[^\d\s.+-])"
)
_PERIOD = re.compile(
    r"\b(?:(?P<rate>(?:sampl(?:e|ing)|scan) ?(?:rate|frequency)|fs|abtastrate)"
    r"|(?:sampl(?:e|ing)|log(?:ging)?) ?(?:interval|period|time)|delta [xt]|dt|ts|time step)"
    r"[\s:=,;]*(?:[(\[](?P<before>[\w/]+)[)\]][\s:=,;]*)?"
    r"(?P<number>[0-9]+(?:[.,][0-9]+)?(?:e[+-]?[0-9]{1,2})?)(?![0-9:.])[ ,;]*(?P<after>[\w/]*)"
)
_HERTZ = {"": 1, "hz": 1, "s/s": 1, "sa/s": 1, "sps": 1, "khz": 10**3, "ks/s": 10**3}


class Period(NamedTuple):
    """The time between rows, as a count of some unit."""

    step: float
    unit: Fraction = Fraction(1)
    start: float = 0.0


def _words(text: str) -> list[str]:
    """In lower case, with timeMs and TIMEMS taken apart, and "milli seconds" put together."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    words = []
    for word in re.findall(r"[^\W\d_]+", _SPLIT_PREFIX.sub(r"\1", text).lower()):
        joined = None if word in SECONDS_IN else _JOINED.fullmatch(word)
        # "timestamps" is a plural, and "timed" is not in days.
        words += [joined[1], joined[2]][: 1 if joined[2] in "sd" else 2] if joined else [word]
    return words


def is_time_heading(heading: str) -> bool:
    """Whether it names the time and nothing else."""
    words = _words(_BRACKETED.split(heading)[0])
    name = " ".join(word for word in words if word not in SECONDS_IN and word != "in")
    if name == "t":
        # A capital T is a temperature, and so is t (°C).
        return heading == "t" or any(word in SECONDS_IN for word in _words(heading))
    return _NAME.fullmatch(name) is not None


def hints_at_time(heading: str) -> bool:
    """As "Sim time" and "millis" do, but "Dead time" and "min" too."""
    words = _words(heading)
    is_unit = len(words) == 1 and words[0] in SECONDS_IN and len(words[0]) > 1
    return is_unit or any(re.search(f"(?:{_TIME})$|^dauer$", word) for word in words)


def unit_named(text: str) -> Fraction | None:
    """The seconds in a unit that stands alone, as in ``ms`` or ``[min]``."""
    words = _words(text)
    return SECONDS_IN.get(words[0]) if len(words) == 1 and not re.search(r"\d", text) else None


def heading_unit(heading: str, unit: str) -> Fraction | None:
    """The seconds in a time column's unit, if its heading or its row of units gives one."""
    whole = f"{heading} ({unit})" if unit else heading
    words = _words(whole)
    found = {SECONDS_IN[word] for word in words if word in SECONDS_IN}
    stated = _words(" ".join(_BRACKETED.findall(whole)))
    if len(words) == 2 and (words[0] == "t" or _NAME.fullmatch(words[0])):
        stated = words[1:]
    is_unknown = not found and not all(map(_NOT_UNITS.fullmatch, stated))
    is_rate = re.search(rf"[(\[] ?[^\W\d_]+[23²³]?/(?:{_UNIT})\b", whole.lower())
    if len(found) > 1 or is_unknown or is_rate or (found and _SCALED.search(whole)):
        raise ScenarioError.at(
            "",
            f"The unit of the time column {shown(whole)} is not clear. Head it t (s), t (ms), "
            "t (min) or t (h). If the times are in another column, set the option columns.",
        )
    return found.pop() if found else None


def noted_unit(notes: list[str]) -> Fraction | None:
    """The unit of time that a line such as "time in ms" or "Time unit,ms" gives."""
    found = {
        SECONDS_IN[statement[1] or statement[2]]: note
        for note in notes
        for statement in _STATEMENT.finditer(
            _OTHER_TIME.sub("setting", _SPLIT_PREFIX.sub(r"\1", _plain(note)))
        )
    }
    if len(found) > 1:
        first, second, *_ = map(shown, found.values())
        raise ScenarioError.at(
            "",
            f"{first} and {second} give different units of time. "
            "Name the right one in the time's heading, as in t (ms).",
        )
    return next(iter(found), None)


def noted_period(notes: list[str]) -> Period | None:
    """What a line such as "Sample rate: 100 Hz" or "dt = 20 ms" gives."""
    for found in filter(None, (_PERIOD.search(_plain(note)) for note in notes)):
        # 1,000 Hz and 1.000 Hz can each be read in two ways.
        if re.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}", found["number"]):
            continue
        number, unit = float(found["number"].replace(",", ".")), found["before"] or found["after"]
        if number and found["rate"] and unit in _HERTZ:
            return Period(1 / (number * _HERTZ[unit]))
        if number and not found["rate"] and (unit or "s") in SECONDS_IN:
            return Period(number, SECONDS_IN[unit or "s"])
    return None


def _plain(note: str) -> str:
    return note[:300].lower().replace("_", " ")
