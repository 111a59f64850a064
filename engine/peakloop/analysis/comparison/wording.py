"""A comparison in words, the same on the page and in a report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from peakloop.analysis.comparison.changes import Change
from peakloop.analysis.comparison.parameters import Parameter, parameter_text
from peakloop.analysis.comparison.verdicts import Judgement, Verdict
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import LEVELS, amount, leading_metrics
from peakloop.core.formatting import MISSING, format_number

_MAX_LISTED = 12
"""A signal with more channels than this gets one line of verdicts."""

_MAX_NAMED = 3
_FACTOR_FROM = 10
_KINDS = ("outside", "within", "unpaired")


@dataclass(frozen=True)
class Cell:
    text: str
    note: str = ""
    tone: str = ""
    """good, bad, changed, or empty. The words never rely on it."""
    exit: tuple[str, float] | None = None
    """The channel that first leaves the band, and when."""


Table = dict[str, list[Cell]]
"""By the heading of each line, a cell for each run."""


def letter(place: int) -> str:
    return chr(ord("A") + place)


def short_name(path: str) -> str:
    """The last part of a field's path. A `type` goes by the name of what it is the type of."""
    return path.removesuffix(".type").rpartition(".")[2]


def short_names(paths: Sequence[str]) -> list[str]:
    """A name that two paths would share stays whole."""
    names = list(map(short_name, paths))
    return [
        name if names.count(name) == 1 else path for name, path in zip(names, paths, strict=True)
    ]


def distinction(parameters: Sequence[Parameter], index: int) -> str:
    """What tells a run from the others, as in `gain 0.1, horizon 20`, if a few words can."""
    if len(parameters) > _MAX_NAMED:
        return ""
    names = short_names([parameter.path for parameter in parameters])
    values = [parameter_text(_tidy(parameter)[index], 24) for parameter in parameters]
    return ", ".join(map(" ".join, zip(names, values, strict=True)))


def parameter_table(parameters: Sequence[Parameter], baseline: int) -> Table:
    return {
        parameter.path: [
            Cell(parameter_text(tidy), tone="changed" * (value != parameter.values[baseline]))
            for value, tidy in zip(parameter.values, _tidy(parameter), strict=True)
        ]
        for parameter in parameters
    }


def _tidy(parameter: Parameter) -> Sequence[Any]:
    """A random draw has 16 digits. Six are kept, unless two values would then read alike."""
    values = parameter.values
    short = [float(f"{v:.6g}") if isinstance(v, float) and len(repr(v)) > 14 else v for v in values]
    return short if len(set(map(repr, short))) == len(set(map(repr, values))) else values


def leading_of(metrics: Mapping[str, Sequence[Change]]) -> list[str]:
    """The metrics that any of the runs is judged by."""
    runs = zip(*([change.value for change in row] for row in metrics.values()), strict=True)
    own = (leading_metrics(dict(zip(metrics, values, strict=True))) for values in runs)
    return list(dict.fromkeys(name for names in own for name in names))


def metric_table(
    metrics: Mapping[str, Sequence[Change]],
    units: Sequence[Mapping[str, str]],
    grades: Sequence[str | None],
) -> Table:
    """With those first that the runs are judged by. `units` has each run's, by metric."""
    return {
        METRICS[name].label: [
            _change_cell(name, change, own[name], grade)
            for change, own, grade in zip(metrics[name], units, grades, strict=True)
        ]
        for name in dict.fromkeys([*leading_of(metrics), *metrics])
    }


def metrics_remark(judgements: Sequence[Judgement], statuses: Sequence[str]) -> str:
    """Why some changes are called neither better nor worse, if any is."""
    if set(statuses) == {"succeeded"} and all(each.same_length for each in judgements):
        return ""
    return "A change is called better or worse only if both runs succeeded and are equally long."


def _change_cell(name: str, change: Change, unit: str, grade: str | None) -> Cell:
    note = ""
    if change.change:
        direction = change.trend or ("higher" if change.change > 0 else "lower")
        relative = None if name in LEVELS else change.relative_change
        note = f"{_size(unit, change.change, relative, change.value)} {direction}"
    # A poor run never looks green, even beside a worse one.
    tone = {"better": "good" * (grade != "poor"), "worse": "bad", None: ""}[change.trend]
    return Cell(amount(change.value, unit), note, tone)


def _size(unit: str, change: float, relative: float | None, value: float | None) -> str:
    """A share of the baseline, or an amount if that is zero. Tenfold or more is a factor."""
    if relative is None or value is None:
        return amount(abs(change), unit)
    smaller, larger = sorted((value, value - change))
    if 0 < _FACTOR_FROM * smaller <= larger:
        return f"{format_number(larger / smaller, 3)}×"
    return f"{format_number(100 * abs(relative), 3)}%"


def verdict_table(judgements: Sequence[Judgement], channels: Mapping[str, Sequence[str]]) -> Table:
    """A cell for each judgement, on each of the `channels`, which are given by signal."""
    found = [{verdict.channel: verdict for verdict in each.channels} for each in judgements]
    table = {
        "Overall": [_overall_cell(judgement) for judgement in judgements],
        "Time compared": [_span_cell(judgement) for judgement in judgements],
    }
    for signal, group in channels.items():
        if len(group) > _MAX_LISTED:
            table[f"{signal} ({len(group):,} channels)"] = [
                _group_cell([verdicts[name] for name in group if name in verdicts])
                for verdicts in found
            ]
        else:
            table |= {name: [_verdict_cell(each.get(name)) for each in found] for name in group}
    return table


def _overall_cell(judgement: Judgement) -> Cell:
    counts = Counter[str](verdict.verdict for verdict in judgement.channels)
    words = [f"{counts[kind]:,} {kind}" for kind in _KINDS if counts[kind]] or [MISSING]
    # Agreement over a part of the time, or on a part of the channels, is no all-clear.
    whole = judgement.same_length and not (judgement.provisional or counts["unpaired"])
    tone = "bad" if counts["outside"] else "good" * whole
    return Cell(words[0], ", ".join(words[1:]), tone)


def _span_cell(judgement: Judgement) -> Cell:
    if judgement.compared_until is None:
        return Cell("nothing yet" if judgement.provisional else "nothing")
    note = "" if judgement.same_length else "the runs differ in length"
    text = f"0 to {_seconds(judgement.compared_until)}"
    return Cell(text, "so far" if judgement.provisional else note)


def _verdict_cell(verdict: Verdict | None) -> Cell:
    if verdict is None:
        return Cell(MISSING)
    if verdict.verdict == "unpaired":
        return Cell("unpaired", verdict.reason or "")
    size = verdict.max_difference
    largest = "not finite" if size is None else f"max |Δ| {format_number(size, 3)}"
    if verdict.first_time is None:
        return Cell("within", largest if size else "identical", "good")
    note = f"first at {_seconds(verdict.first_time)}, {largest}"
    return Cell("outside", note, "bad", (verdict.channel, verdict.first_time))


def _group_cell(verdicts: Sequence[Verdict]) -> Cell:
    counts = Counter(verdict.verdict for verdict in verdicts)
    exits = [(v.first_time, v.channel) for v in verdicts if v.first_time is not None]
    if exits:
        time, channel = min(exits)
        note = f"{len(exits):,} of them, first {channel} at {_seconds(time)}"
        return Cell("outside", note, "bad", (channel, time))
    if counts["within"]:
        return Cell("within", f"{counts['unpaired']:,} unpaired" * bool(counts["unpaired"]), "good")
    return _verdict_cell(verdicts[0] if verdicts else None)


def _seconds(time: float) -> str:
    return f"{time:.10g} s"
