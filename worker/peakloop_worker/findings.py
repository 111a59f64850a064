"""What is stored of a judged run, beside its metrics."""

from typing import TYPE_CHECKING, Any

from peakloop_backend.store.tables.runs import GRADE_RANKS

if TYPE_CHECKING:
    from peakloop.analysis.judge import Judge


def findings(judge: "Judge") -> dict[str, Any]:
    return {
        "warnings": [advice.to_dict() for advice in judge.advice()],
        "grade_rank": GRADE_RANKS[judge.grade()],
        "summary": judge.summary(),
        "sparkline": judge.sparkline(),
        "step_responses": [step.to_dict() for step in judge.step_responses()],
    }
