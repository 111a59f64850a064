"""Studies and their members."""

from typing import Annotated

from fastapi import APIRouter, Body, Query
from fastapi.responses import Response

from peakloop.tuning.studies.member import Member
from peakloop_backend.api import study_examples as examples
from peakloop_backend.api.dependencies import Bench, Caller, Key, Locate, Paged
from peakloop_backend.api.documenting import download, errors, example
from peakloop_backend.api.downloads import attachment
from peakloop_backend.api.examples import QUEUED_RUN, SAVED_SCENARIO, page_of
from peakloop_backend.services import studies, study_members, study_reports
from peakloop_backend.services.models.common import Page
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

router = APIRouter(tags=["Studies"])

Request = Annotated[
    StudyRequest,
    Body(openapi_examples={name: {"value": body} for name, body in examples.REQUESTS.items()}),
]


@router.post("/studies", status_code=202, responses=example(examples.QUEUED, 202))
def submit_study(
    bench: Bench, caller: Caller, request: Request, locate: Locate, key: Key = ""
) -> StudyDetail:
    """Start a sweep, a Monte Carlo study or tuning."""
    study = studies.submit_study(bench, caller, request, key)
    locate(f"/studies/{study.id}")
    return study


@router.post(
    "/studies/estimate", responses=example({"size": 2, "seconds": 0.1, "workers": 2, "notes": []})
)
def estimate_study(bench: Bench, caller: Caller, request: Request) -> Estimate:
    """Check a study, and get its size and a rough time, without starting it."""
    return studies.estimate_study(bench, caller, request)


@router.get("/studies", responses=example(page_of(examples.SUMMARY)))
def list_studies(bench: Bench, caller: Caller, paging: Paged) -> Page[StudySummary]:
    """The newest first."""
    return studies.list_studies(bench, caller, paging)


@router.get("/studies/{study_id}", responses=example(examples.STUDY))
def read_study(bench: Bench, caller: Caller, study_id: str) -> StudyDetail:
    """Status, counts, the success rate and, for tuning, the best design so far."""
    return studies.get_study(bench, caller, study_id)


@router.post("/studies/{study_id}/cancel", responses=example(examples.CANCELLED) | errors(409))
def cancel_study(bench: Bench, caller: Caller, study_id: str) -> StudyDetail:
    """Members that have finished keep their results."""
    return studies.cancel_study(bench, caller, study_id)


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(bench: Bench, caller: Caller, study_id: str) -> None:
    """Stop it and delete it for good. Runs and scenarios made from its members stay."""
    studies.delete_study(bench, caller, study_id)


@router.get("/studies/{study_id}/members", responses=example(page_of(examples.MEMBER)))
def list_members(
    bench: Bench, caller: Caller, study_id: str, query: Annotated[MemberQuery, Query()]
) -> Page[Member]:
    """A member whose values make no valid scenario is `invalid`, and its `message` says why."""
    return study_members.list_members(bench, caller, study_id, query)


@router.get(
    "/studies/{study_id}/members/{index}",
    responses=example(examples.MEMBER_DETAIL),
)
def read_member(bench: Bench, caller: Caller, study_id: str, index: int) -> MemberDetail:
    """One member, with its scenario and an overview of r and y."""
    return study_members.get_member(bench, caller, study_id, index)


@router.post(
    "/studies/{study_id}/members/{index}/run",
    status_code=202,
    responses=example(QUEUED_RUN, 202) | errors(409),
)
def open_member(bench: Bench, caller: Caller, locate: Locate, study_id: str, index: int) -> Run:
    """Reproduce a member as a full run. Asking again returns the same run."""
    [run] = study_members.open_members(bench, caller, study_id, [index])
    locate(f"/runs/{run.id}")
    return run


@router.post(
    "/studies/{study_id}/members/{index}/scenario",
    status_code=201,
    responses=example(SAVED_SCENARIO, 201) | errors(409),
)
def save_member(
    bench: Bench, caller: Caller, locate: Locate, study_id: str, index: int
) -> SavedScenario:
    """Save a member, such as the study's `best`, as a scenario."""
    saved = study_members.save_member(bench, caller, study_id, index)
    locate(f"/scenarios/{saved.id}")
    return saved


@router.get("/studies/{study_id}/bands", responses=example(examples.BANDS))
def read_bands(bench: Bench, caller: Caller, study_id: str) -> StudyBands:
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


@router.get(
    "/studies/{study_id}/report",
    response_class=Response,
    responses=download({"text/html": "<!doctype html>…"}),
)
def report_study(bench: Bench, caller: Caller, study_id: str) -> Response:
    """One HTML file that opens offline, with the success rate, figures, members and the plan."""
    title, content = study_reports.report(bench, caller, study_id)
    return Response(content, media_type="text/html", headers=attachment(title, "html"))
