"""The single-file report of a study."""

from collections.abc import Iterator, Sequence

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.formatting import MISSING, format_number
from peakloop.export.reports.study import Listing, Scatter, Trace, study_report, trace_sheet
from peakloop.plots.labels import with_unit
from peakloop.plots.sheet import Sheet
from peakloop.tuning.studies import findings, wording
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.overview import sampled_steps
from peakloop.tuning.studies.study import Study
from peakloop_backend.services import study_members
from peakloop_backend.services.access import Actor
from peakloop_backend.services.models.studies import StudyDetail
from peakloop_backend.services.reports import File
from peakloop_backend.services.studies import get_study
from peakloop_backend.services.workbench import Workbench

MAX_LISTED = 100
MAX_PLOTTED_FIELDS = 9
_PERCENTILES = {50: ("median", None), 95: ("95th percentile", "dot"), 5: ("5th percentile", "dot")}


def report(bench: Workbench, actor: Actor, study_id: str) -> File:
    """Of the members that have a result so far."""
    detail = get_study(bench, actor, study_id)
    study, members = detail.definition, study_members.all_members(bench, actor, study_id)
    trials = [member for member in members if not member.recheck and member.status != "queued"]
    content = study_report(
        detail.model_dump(),
        [sentence for sentence in _sentences(detail, trials) if sentence],
        [listing for listing in _listings(detail, members) if listing.rows],
        _members(study, trials),
        _signals(bench, actor, detail),
        _scatter(study, trials),
    )
    return File(f"{detail.name[:50]} {detail.id[:6]}", content)


def _sentences(detail: StudyDetail, trials: Sequence[Member]) -> Iterator[str]:
    study, rate = detail.definition, detail.success
    if rate is None:
        yield "No member has a result."
    else:  # a grid or a search is no random sample, so its rate has no interval
        yield str(rate) if study.plan.monte_carlo else rate.share
    plan = f"{wording.describe_plan(study.plan)} of “{study.base.name}”."
    grades = wording.describe_grades(findings.grade_counts(trials))
    yield f"{plan} {wording.describe_pass(study)}" + (f" Grades: {grades}." if grades else "")
    if not study.plan.tune:
        yield wording.describe_worst(study, trials)
    elif detail.best is None and not detail.is_active:
        yield f"{wording.NO_DESIGN}. {wording.NO_DESIGN_REMEDY}"


def _listings(detail: StudyDetail, members: Sequence[Member]) -> Iterator[Listing]:
    study = detail.definition
    varied = [[path, wording.describe_span(span)] for path, span in study.plan.fields.items()]
    yield Listing("What varies", ["Field", "Values"], varied)
    if detail.best:
        fields, metrics = wording.design_rows(study, members)
        head = ["Field or metric", "Before", f"Tuned (trial {detail.best.index})", "Fresh seeds"]
        hint = wording.bound_hint(study, detail.best) or ""
        width = len(metrics[0])
        padded = [[*row, ""][:width] for row in fields]
        yield Listing("Best design", head[:width], [*padded, *metrics], hint)
    elif not study.plan.tune:
        rows = [
            [
                METRICS[name].label,
                f"{found.members:,}",
                *(study.reading(name, v) for v in found[1:]),
            ]
            for name in findings.headline_metrics(study)
            if (found := findings.spread(members, name))
        ]
        yield Listing("Spread", ["Metric", "Members", "Lowest", "Median", "Highest"], rows)


def _members(study: Study, trials: Sequence[Member]) -> Listing:
    """Of many, those that did not pass come first."""
    many, names = len(trials) > MAX_LISTED, findings.headline_metrics(study)[:3]
    shown = sorted(trials, key=lambda member: member.passed)[:MAX_LISTED] if many else trials
    paths = list(study.plan.fields) or study.plan.parameters
    rows = [
        [
            str(member.index),
            *(format_number(member.parameters[path]) for path in paths),
            "passed" if member.passed else member.status.replace("succeeded", "missed"),
            member.grade or MISSING,
            *(study.reading(name, findings.value_of(member, name)) for name in names),
        ]
        for member in shown
    ]
    head = ["Member", *paths, "Outcome", "Grade", *(METRICS[name].label for name in names)]
    remark = f"{MAX_LISTED} of {len(trials):,}, those that missed first. The CSV export has all."
    return Listing("Members", head, rows, remark if many else "")


def _signals(bench: Workbench, actor: Actor, detail: StudyDetail) -> Sheet | None:
    traces = []
    if detail.kind == "tune":
        for label, member, dash in ("tuned", detail.best, None), ("before", detail.start, "dot"):
            if member:
                found = study_members.get_member(bench, actor, detail.id, member.index).overview
                traces.append(Trace(label, {n: np.array(v, float) for n, v in found.items()}, dash))
    elif (bands := study_members.get_bands(bench, actor, detail.id)).members:
        for percentile, (label, dash) in _PERCENTILES.items():
            row = bands.percentiles.index(percentile)
            channels = {name: np.array(rows[row], float) for name, rows in bands.channels.items()}
            traces.append(Trace(label, channels, dash))
    scenario = detail.definition.base
    return trace_sheet(scenario, sampled_steps(scenario.steps), traces) if traces else None


def _scatter(study: Study, trials: Sequence[Member]) -> Scatter | None:
    name, paths = findings.headline_metrics(study)[0], list(study.plan.fields)[:MAX_PLOTTED_FIELDS]
    found = [(one, value) for one in trials if (value := findings.value_of(one, name)) is not None]
    if not (found and paths):
        return None
    return Scatter(
        with_unit(METRICS[name].label, study.units[name]),
        [value for _, value in found],
        [member.passed for member, _ in found],
        {path: [member.parameters[path] for member, _ in found] for path in paths},
        [path for path in paths if study.plan.is_log(path)],
    )
