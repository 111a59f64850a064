"""What ``peakloop study`` prints."""

from collections import Counter
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.formatting import format_number
from peakloop.tuning.studies import findings, wording
from peakloop.tuning.studies.checks import notes
from peakloop.tuning.studies.estimate import study_seconds
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.study import Study
from peakloop_app.terminal import open_console, print_pairs, printable

_MOST_LISTED = 40
_FAULTS_SHOWN = 3


def print_plan(study: Study, workers: int) -> None:
    console, plan = open_console(), study.plan
    console.print(f"{wording.describe_plan(plan)} of {printable(study.base.name)}", style="bold")
    print_pairs(console, ((path, wording.describe_span(s)) for path, s in plan.fields.items()))
    time = wording.roughly(study_seconds(study, workers))
    processes = "1 process" if workers == 1 else f"{workers} processes"
    console.print(f"{study.size:,} members, {time} on {processes}.")
    for note in notes(study):
        console.print(f"Note: {note}", style="yellow")


def print_results(study: Study, members: Sequence[Member]) -> None:
    console = open_console()
    trials = [member for member in members if not member.recheck]
    counts = Counter(member.status for member in trials)
    console.print("\n" + ", ".join(f"{count:,} {status}" for status, count in counts.items()))
    if rate := findings.rate_of(trials):
        # A grid or a search is no random sample, so its rate has no interval.
        console.print(str(rate) if study.plan.monte_carlo else rate.share)
        console.print(printable(wording.describe_pass(study)))
        console.print(f"Grades: {wording.describe_grades(findings.grade_counts(trials))}")
    faults = [member for member in members if member.status in ("invalid", "failed")]
    for member in faults[:_FAULTS_SHOWN]:
        console.print(f"Member {member.index} {member.status}: {printable(member.message or '')}")
    if study.plan.tune:
        _print_design(console, study, members)
    elif study.plan.grid and len(members) <= _MOST_LISTED:
        _print_members(console, study, members)
    else:
        _print_spreads(console, study, members)
        console.print(printable(wording.describe_worst(study, members)), soft_wrap=True)


def _print_design(console: Console, study: Study, members: Sequence[Member]) -> None:
    best = findings.best_design(study, members)
    if best is None:
        console.print(f"\n{wording.NO_DESIGN}. {wording.NO_DESIGN_REMEDY}", style="bold red")
        return
    fields, metrics = wording.design_rows(study, members)
    head = ["", "Before", f"Tuned (trial {best.index})", "Fresh seeds"][: len(metrics[0])]
    _print_table(console, head, [*fields, *metrics])
    if rate := findings.rate_of([member for member in members if member.recheck]):
        console.print(f"On fresh seeds, {rate}")
    if hint := wording.bound_hint(study, best):
        console.print(hint, style="yellow")


def _print_members(console: Console, study: Study, members: Sequence[Member]) -> None:
    names = findings.headline_metrics(study)[:3]
    rows = (
        [
            *map(format_number, member.parameters.values()),
            "missed" if member.status == "succeeded" and not member.passed else member.status,
            member.grade or "",
            *(study.reading(name, findings.value_of(member, name)) for name in names),
        ]
        for member in members
    )
    head = [*study.plan.fields, "Outcome", "Grade", *(METRICS[name].label for name in names)]
    _print_table(console, head, rows)


def _print_spreads(console: Console, study: Study, members: Sequence[Member]) -> None:
    spreads = {name: findings.spread(members, name) for name in findings.headline_metrics(study)}
    rows = [
        [METRICS[name].label, f"{found.members:,}", *(study.reading(name, v) for v in found[1:])]
        for name, found in spreads.items()
        if found
    ]
    if rows:
        _print_table(console, ["", "Members", "Lowest", "Median", "Highest"], rows)


def _print_table(console: Console, head: list[str], rows: Iterable[list[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for title in head:
        table.add_column(title, justify="right" if title else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console.print()
    console.print(Padding.indent(table, 2))
    console.print()
