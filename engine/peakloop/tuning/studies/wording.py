"""A plan and its outcome in words, for the command line and the pages alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.records import Grade
from peakloop.core.formatting import MISSING, format_number
from peakloop.core.limits import NAME_LENGTH
from peakloop.tuning.studies.findings import (
    best_design,
    grade_counts,
    headline_metrics,
    spread,
    starting_design,
    value_of,
    worst_member,
)
from peakloop.tuning.studies.member import JUDGED, Member, describe
from peakloop.tuning.studies.plan import KIND_LABELS, Plan
from peakloop.tuning.studies.spans import Interval, Normal, Range
from peakloop.tuning.studies.study import Study

NO_DESIGN = "No trial both passed and was as good as the scenario itself"
NO_DESIGN_REMEDY = "Widen the bounds, relax the requirements, or raise the budget."
_LISTED = 6
_NEAR_BOUND = 0.02

Rows = list[list[str]]


def default_name(study: Study) -> str:
    fields = [path.split(".", 1)[-1] for path in study.plan.fields]
    varied = ", ".join(fields) if len(fields) <= 3 else f"{len(fields)} fields"
    kind = {"sweep": "sweep of", "monte_carlo": "Monte Carlo over", "tune": "tuning of"}
    return f"{study.base.name[:100]}: {kind[study.plan.kind]} {varied or 'seeds'}"[:NAME_LENGTH]


def describe_plan(plan: Plan) -> str:
    """It reads on with "of" and the scenario's name."""
    if plan.tune:
        extreme = "lowest" if plan.tune.goal == "minimize" else "highest"
        return f"Tuning for the {extreme} {in_sentence(plan.tune.metric)}"
    return f"{KIND_LABELS[plan.kind]} study" if plan.monte_carlo else KIND_LABELS[plan.kind]


def describe_span(span: list[float] | Interval | Normal) -> str:
    if isinstance(span, list):
        shown = ", ".join(map(format_number, span[:_LISTED]))
        return shown if len(span) <= _LISTED else f"{shown}, … ({len(span):,} values)"
    if isinstance(span, Normal):
        cuts = {"from": span.low, "up to": span.high}
        parts = [f"{word} {format_number(cut)}" for word, cut in cuts.items() if cut is not None]
        mean, deviation = format_number(span.mean), format_number(span.std)
        return ", ".join([f"normal, mean {mean}, deviation {deviation}", *parts])
    parts = [f"{format_number(span.low)} to {format_number(span.high)}"]
    parts += [f"{span.count:,} points"] if isinstance(span, Range) else []
    return ", ".join(parts + ["log"] * (span.scale == "log"))


def describe_pass(study: Study) -> str:
    plan = study.plan
    needs = [
        f"{in_sentence(name)} {sign} {study.reading(name, limit)}"
        for name, bound in plan.bounds.items()
        for sign, limit in (("≥", bound.min), ("≤", bound.max))
        if limit is not None
    ]
    if plan.lowest_grade != "poor":
        needs.insert(0, "a good grade" if plan.lowest_grade == "good" else "a fair or good grade")
    if plan.tune and plan.tune.metric not in plan.bounds:
        needs.append(f"a value for {in_sentence(plan.tune.metric)}")
    if not needs:
        return "With no requirements set, a member passes unless it diverges."
    return f"To pass: no divergence, {', '.join(needs)}."


def describe_grades(counts: Mapping[Grade, int]) -> str:
    return ", ".join(f"{count:,} {grade}" for grade, count in counts.items() if count)


def describe_worst(study: Study, members: Sequence[Member]) -> str:
    if (worst := worst_member(study, members)) is None:
        return ""
    drawn = {path: worst.parameters[path] for path in study.plan.fields} or worst.parameters
    where = f"member {worst.index} ({worst.grade}), with {describe(drawn, 3)}"
    return f"Worst: {where}. {worst.summary}"


def design_rows(study: Study, members: Sequence[Member]) -> tuple[Rows, Rows]:
    """Of the best design: each field before and after, and each metric also on fresh seeds."""
    best, start = best_design(study, members), starting_design(study, members)
    assert best is not None
    rechecks = [member for member in members if member.recheck]
    fields = [
        [path, format_number(study.variable(path).value), format_number(value)]
        for path, value in best.parameters.items()
    ]
    metrics = [
        [METRICS[name].label, _reading(study, start, name), _reading(study, best, name)]
        + ([_range(study, rechecks, name)] if rechecks else [])
        for name in headline_metrics(study)
    ]
    if best.grade:
        grades = ["Grade", (start and start.grade) or MISSING, best.grade]
        repeats = describe_grades(grade_counts(rechecks)) or MISSING
        metrics.insert(0, grades + ([repeats] if rechecks else []))
    return fields, metrics


def bound_hint(study: Study, best: Member) -> str | None:
    """Says which of the best design's fields press against their bounds, or that none moved."""
    if study.start and best.index == 0:
        return "No trial beat the scenario as it is. Keep it."
    pressed = []
    for path, span in study.plan.fields.items():
        assert isinstance(span, Interval)
        low, high = span.quantile(np.array([_NEAR_BOUND, 1 - _NEAR_BOUND]))
        if not low < best.parameters[path] < high:
            pressed.append(path)
    if not pressed:
        return None
    return f"At or near a bound: {', '.join(pressed)}. A better design may lie beyond it."


def _reading(study: Study, member: Member | None, metric: str) -> str:
    if member is None:
        return MISSING
    if member.status != "succeeded":
        return member.status
    value = value_of(member, metric)
    return without_value(metric) if value is None else study.reading(metric, value)


def without_value(metric: str) -> str:
    """What a null says of a member that succeeded."""
    return "not settled" if metric.endswith("settling_time") else "no value"


def _range(study: Study, members: Sequence[Member], metric: str) -> str:
    if (found := spread(members, metric)) is None:
        return MISSING
    least, most = study.reading(metric, found.least), study.reading(metric, found.most)
    lacking = sum(member.status in JUDGED for member in members) - found.members
    text = most if least == most else f"{least} to {most}"
    return f"{text} ({lacking:,} without)" if lacking else text


def roughly(seconds: float) -> str:
    """An estimated time, with no more digits than it deserves."""
    if seconds < 90:
        return f"about {max(round(seconds), 1)} s"
    return f"about {seconds / 60:.0f} min" if seconds < 5_400 else f"about {seconds / 3_600:,.1f} h"


def in_sentence(metric: str) -> str:
    label = METRICS[metric].label
    return label if label[:2].isupper() else label[0].lower() + label[1:]
