from typing import Annotated

from fastapi import APIRouter, Query

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import example
from peakloop_backend.api.examples import RUN_ID, RUN_SUMMARY
from peakloop_backend.services import compare
from peakloop_backend.services.models.comparisons import (
    Comparison,
    ComparisonQuery,
    Differences,
    DifferencesQuery,
)

router = APIRouter(tags=["Compare"])

_OTHER_ID = "7d05e8c1a96b4f23"
_VERDICT = {
    "channel": "y1",
    "verdict": "outside",
    "reason": None,
    "max_difference": 0.04,
    "first_time": 5.2,
    "first_step": 52,
    "fraction_outside": 0.03,
}
_COMPARISON = {
    "runs": [RUN_SUMMARY, RUN_SUMMARY | {"id": _OTHER_ID}],
    "baseline": RUN_ID,
    "absolute": 1e-6,
    "relative": 1e-3,
    "parameters": [{"path": "mpc.horizon", "values": [30, 10]}],
    "metrics": {
        "rms_error": [
            {"value": 0.08, "change": None, "relative_change": None, "trend": None},
            {"value": 0.1, "change": 0.02, "relative_change": 0.25, "trend": "worse"},
        ]
    },
    "verdicts": [
        {
            "run": _OTHER_ID,
            "compared_until": 59.9,
            "same_length": True,
            "provisional": False,
            "channels": [_VERDICT],
        }
    ],
}
_SERIES = {"t": [0.0, 0.1], "values": [0.0, 0.002], "band": [1e-6, 0.000191]}


@router.get("/compare", responses=example(_COMPARISON))
def compare_runs(
    bench: Bench, actor: Caller, query: Annotated[ComparisonQuery, Query()]
) -> Comparison:
    """The parameters that differ, each metric's change, and a verdict for each channel.

    Verdicts use every sample. They cover all channels, or those in `names`.
    """
    return compare.compare_runs(bench, actor, query)


@router.get(
    "/compare/differences",
    responses=example({"baseline": RUN_ID, "runs": {_OTHER_ID: {"y1": _SERIES}}}),
)
def read_differences(
    bench: Bench, actor: Caller, query: Annotated[DifferencesQuery, Query()]
) -> Differences:
    """Each run minus the baseline, thinned so that a single sample outside the band still shows.

    By default: r, y, u, e, λ and J over the time that both runs cover.
    """
    return compare.read_differences(bench, actor, query)
