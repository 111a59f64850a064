"""What the form offers before the user types: an earlier study's plan, or a sensible start."""

from typing import Any

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.scenario import parse_scenario
from peakloop.scenario.paths import join, split
from peakloop.tuning.studies import defaults
from peakloop.tuning.studies.findings import applicable_metrics
from peakloop.tuning.studies.plan import Kind, Plan
from peakloop.tuning.studies.spans import Interval, Normal, Range
from peakloop.tuning.studies.study import Study
from peakloop_frontend.pages.studies.draft import OPTIONS, BoundRow, Draft, FieldRow


def draft_of(study: Study) -> Draft:
    """The form as it would have been filled in for an existing study."""
    plan = study.plan
    part = plan.tune or plan.monte_carlo
    options = {name: str(getattr(part, name)) for name in OPTIONS[plan.kind]}
    rows = [_row_of(study, path, span, plan.kind) for path, span in plan.fields.items()]
    bounds = [
        BoundRow(metric=name, min=_text(bound.min), max=_text(bound.max))
        for name, bound in plan.bounds.items()
    ]
    options = _aim(study) | options
    return Draft(kind=plan.kind, grade=plan.lowest_grade, fields=rows, bounds=bounds, **options)


def _row_of(study: Study, path: str, span: list[float] | Interval | Normal, kind: Kind) -> FieldRow:
    entries: dict[str, Any]
    if isinstance(span, list):
        entries = {"how": "list", "values": " ".join(map(_text, span))}
    elif isinstance(span, Normal):
        entries = {"how": "normal", "mean": _text(span.mean), "std": _text(span.std)}
        entries |= {"floor": _text(span.low), "ceiling": _text(span.high)}
    else:
        entries = {"how": span.scale, "low": _text(span.low), "high": _text(span.high)}
        entries |= {"count": str(span.count)} if isinstance(span, Range) else {}
    return suggested_row(study, join(split(path)), kind).model_copy(update=entries)


def _aim(study: Study) -> dict[str, Any]:
    metric = defaults.objective(study)
    return {"metric": metric, "goal": defaults.goal_of(study, metric)}


def blank_study(scenario: dict[str, Any]) -> Study:
    """A study that varies nothing yet, from which the form learns what could be varied."""
    return Study(parse_scenario(scenario).to_dict(), Plan.model_validate({"monte_carlo": {}}))


def first_draft(study: Study, kind: Kind, path: str | None = None) -> Draft:
    if path and path in study.variables:
        rows = [suggested_row(study, _one_number(study, path), kind)]
    else:
        rows = [_row_of(study, *field, kind) for field in _usual(study, kind).items()]
    rows = rows[:1] if kind == "sweep" else rows
    return Draft(kind=kind, grade="good", fields=rows, **_aim(study))


def _usual(study: Study, kind: Kind) -> dict[str, Interval]:
    """The plant to stress, and the design to sweep or tune."""
    return (defaults.stress_fields if kind == "monte_carlo" else defaults.tuning_fields)(study)


def next_field(study: Study, kind: Kind, taken: list[str]) -> str:
    return next((path for path in _usual(study, kind) if path not in taken), "")


def _one_number(study: Study, path: str) -> str:
    """Of a field whose channels have values of their own, the first channel."""
    first = study.variables.get(f"{path}[0]")
    return f"{path}[0]" if first and not first.one_of else path


def suggested_row(study: Study, path: str, kind: Kind) -> FieldRow:
    """Entries around the field's present value, as far as the scenario stays valid."""
    variable = study.variable(path)
    value, how = variable.value or 0, "linear"
    if variable.whole:
        low, high = value // 2, 2 * value or 8
    elif value > 0 and not path.startswith(("plant.", "constants.")):
        factor = 10 if kind == "tune" else 4
        low, high, how = value / factor, value * factor, "log"
    else:
        low, high = sorted((value / 2, value * 1.5)) if value else (0, 0.1)
    ends = [end if defaults.is_valid(study, path, end) else value for end in (low, high)]
    low, high = ends if ends[0] < ends[1] else (low, high)

    def short(number: float) -> str:
        return str(number) if variable.whole else _text(float(f"{number:.4g}"))

    return FieldRow.model_validate(
        {
            "path": path,
            "how": "normal" if kind == "monte_carlo" and value else how,
            "values": " ".join(dict.fromkeys(map(short, (low, value, high)))),
            "low": short(low),
            "high": short(high),
            "mean": _text(value),
            "std": f"{abs(value) / 10 or 0.1:.2g}",
        }
    )


def next_bound(study: Study, draft: Draft) -> BoundRow:
    taken = {row.metric for row in draft.bounds}
    useful = (name for name in applicable_metrics(study) if METRICS[name].better)
    return BoundRow(metric=next((name for name in useful if name not in taken), ""))


def _text(number: float | None) -> str:
    return "" if number is None else repr(number).removesuffix(".0")
