"""Studies and their members."""

from typing import Annotated

from fastapi import APIRouter, Body, Query
from fastapi.responses import Response

from peakloop.studies.member import Member
from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import download, errors, example
from peakloop_backend.api.downloads import attachment
from peakloop_backend.services import studies, study_members
from peakloop_backend.services.models.common import Page, Paging
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.models.scenarios import SavedScenario
from peakloop_backend.services.models.studies import (
    Estimate,
    MemberDetail,
    MemberQuery,
    StudyBands,
    StudyDetail,
    StudyRequest,
    StudySummary,
)

router = APIRouter(tags=["studies"])

_GAIN = {"low": 0.01, "high": 1, "scale": "log"}
_PLANS = {
    "Sweep": {"grid": {"command.gain": [0.05, 0.1]}},
    "Monte Carlo": {
        "monte_carlo": {"members": 32, "fields": {"plant.A[1][0]": {"mean": -1, "std": 0.1}}},
        "require": {"optimum_distance": {"max": 0.01}},
    },
    "Tune": {"tune": {"fields": {"command.gain": _GAIN}, "metric": "regret", "budget": 20}},
}
Request = Annotated[
    StudyRequest,
    Body(
        openapi_examples={
            name: {"value": {"preset": "undamped-oscillator", **plan}}
            for name, plan in _PLANS.items()
        }
    ),
]

_STUDY = {
    "id": "5be1c07a93d2f468",
    "name": "Undamped oscillator: Sweep",
    "kind": "sweep",
    "status": "running",
    "size": 2,
    "done": 1,
    "counts": {"queued": 1, "succeeded": 1, "diverged": 0, "invalid": 0},
}
_MEMBER = {
    "index": 0,
    "parameters": {"command.gain": 0.05},
    "status": "succeeded",
    "passed": True,
    "metrics": {"regret": 120.5, "settling_time": 150.2},
}


@router.post("/studies", status_code=202, responses=example(_STUDY, 202))
def submit_study(bench: Bench, caller: Caller, request: Request) -> StudyDetail:
    """Start a sweep, a Monte Carlo study or tuning."""
    return studies.submit_study(bench, caller, request)


@router.post(
    "/studies/estimate", responses=example({"size": 2, "seconds": 0.1, "workers": 2, "notes": []})
)
def estimate_study(bench: Bench, caller: Caller, request: Request) -> Estimate:
    """Check a study, and get its size and a rough time, without starting it."""
    return studies.estimate_study(bench, caller, request)


@router.get("/studies", responses=example({"items": [_STUDY], "total": 1}))
def list_studies(
    bench: Bench, caller: Caller, paging: Annotated[Paging, Query()]
) -> Page[StudySummary]:
    """The newest first."""
    return studies.list_studies(bench, caller, paging)


@router.get("/studies/{study_id}", responses=example(_STUDY))
def get_study(bench: Bench, caller: Caller, study_id: str) -> StudyDetail:
    """Status, counts, the success rate and, for tuning, the best design so far."""
    return studies.get_study(bench, caller, study_id)


@router.post(
    "/studies/{study_id}/cancel", responses=example(_STUDY | {"status": "cancelled"}) | errors(409)
)
def cancel_study(bench: Bench, caller: Caller, study_id: str) -> StudyDetail:
    """Members that have finished keep their results."""
    return studies.cancel_study(bench, caller, study_id)


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(bench: Bench, caller: Caller, study_id: str) -> None:
    """Stop it and delete it for good. Runs and scenarios made from its members stay."""
    studies.delete_study(bench, caller, study_id)


@router.get("/studies/{study_id}/members", responses=example({"items": [_MEMBER], "total": 2}))
def list_members(
    bench: Bench, caller: Caller, study_id: str, query: Annotated[MemberQuery, Query()]
) -> Page[Member]:
    """A member whose values make no valid scenario is `invalid`, and its `message` says why."""
    return study_members.list_members(bench, caller, study_id, query)


@router.get(
    "/studies/{study_id}/members/{index}",
    responses=example(_MEMBER | {"k": [0, 100], "overview": {"r1": [0, 0.08], "y1": [0, 0.07]}}),
)
def get_member(bench: Bench, caller: Caller, study_id: str, index: int) -> MemberDetail:
    """One member, with its scenario and an overview of r and y."""
    return study_members.get_member(bench, caller, study_id, index)


@router.post(
    "/studies/{study_id}/members/{index}/run",
    status_code=202,
    responses=example({"id": "9f3c2a71d0b84e55", "status": "queued"}, 202) | errors(409),
)
def open_member(bench: Bench, caller: Caller, study_id: str, index: int) -> Run:
    """Reproduce a member as a full run. Asking again returns the same run."""
    return study_members.open_member(bench, caller, study_id, index)


@router.post(
    "/studies/{study_id}/members/{index}/scenario",
    status_code=201,
    responses=example({"id": "41d7e0b2c6a9f385", "revision": 1}, 201) | errors(409),
)
def save_member(bench: Bench, caller: Caller, study_id: str, index: int) -> SavedScenario:
    """Save a member, such as the study's `best`, as a scenario."""
    return study_members.save_member(bench, caller, study_id, index)


@router.get(
    "/studies/{study_id}/bands",
    responses=example(
        {
            "members": 32,
            "percentiles": [5, 25, 50, 75, 95],
            "k": [39999],
            "channels": {"y1": [[1.97], [1.99], [2.0], [2.01], [2.03]]},
        }
    ),
)
def get_bands(bench: Bench, caller: Caller, study_id: str) -> StudyBands:
    """Percentiles of r and y over the first 2,000 members that succeeded."""
    return study_members.get_bands(bench, caller, study_id)


@router.get(
    "/studies/{study_id}/export",
    response_class=Response,
    responses=download({"text/csv": "member,command.gain,status,…\r\n0,0.05,succeeded,…\r\n"}),
)
def export_members(bench: Bench, caller: Caller, study_id: str) -> Response:
    """Every member's parameters and metrics as CSV."""
    title, lines = study_members.export_members(bench, caller, study_id)
    return Response("".join(lines), media_type="text/csv", headers=attachment(title, "csv"))
