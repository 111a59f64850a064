from typing import Annotated

from fastapi import APIRouter, Body, Query

from peakloop_backend.api.dependencies import Bench, Caller, Locate, Paged, RevisionNumber
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.api.examples import SAVED_SCENARIO, SCENARIO, SCENARIO_SUMMARY, TIME, page_of
from peakloop_backend.services import scenarios, validation
from peakloop_backend.services.models.common import Page
from peakloop_backend.services.models.scenarios import (
    Revision,
    SavedScenario,
    ScenarioQuery,
    ScenarioRequest,
    ScenarioSummary,
    Validation,
)

router = APIRouter(prefix="/scenarios", tags=["Scenarios"])

NewScenario = Annotated[ScenarioRequest, Body(examples=[{"scenario": SCENARIO}])]
Edited = Annotated[ScenarioRequest, Body(examples=[{"scenario": SCENARIO, "revision": 1}])]

_PROBLEM = {"path": "steps", "message": "Use a whole number from 1 to 50,000,000."}
_VALIDATION = {"valid": False, "problems": [_PROBLEM], "warnings": [], "scenario": None}
_REVISION = {"revision": 1, "author_name": None, "created_at": TIME}


@router.get("", responses=example(page_of(SCENARIO_SUMMARY)))
def list_scenarios(
    bench: Bench, actor: Caller, query: Annotated[ScenarioQuery, Query()]
) -> Page[ScenarioSummary]:
    """The last saved come first."""
    return scenarios.list_scenarios(bench, actor, query)


@router.post("", status_code=201, responses=example(SAVED_SCENARIO | {"revision": 1}, 201))
def create_scenario(
    bench: Bench, actor: Caller, locate: Locate, body: NewScenario
) -> SavedScenario:
    """Saves a scenario as revision 1, with every default filled in."""
    saved = scenarios.create_scenario(bench, actor, body.document())
    locate(f"/scenarios/{saved.id}")
    return saved


@router.post("/validate", responses=example(_VALIDATION))
def validate_scenario(actor: Caller, body: NewScenario) -> Validation:
    """Lists a scenario's problems, or else the advice on it. Nothing is saved."""
    return validation.validate_for(actor, body.document())


@router.get("/{scenario_id}", responses=example(SAVED_SCENARIO))
def read_scenario(
    bench: Bench, actor: Caller, scenario_id: str, revision: RevisionNumber = None
) -> SavedScenario:
    """The scenario as it was at a revision."""
    return scenarios.get_scenario(bench, actor, scenario_id, revision)


@router.put("/{scenario_id}", responses=example(SAVED_SCENARIO) | errors(409))
def update_scenario(bench: Bench, actor: Caller, scenario_id: str, body: Edited) -> SavedScenario:
    """Adds a revision. If `revision` is given and is no longer the latest, the answer is 409."""
    document = body.document(scenarios.get_scenario(bench, actor, scenario_id))
    return scenarios.update_scenario(bench, actor, scenario_id, document, body.revision)


@router.delete("/{scenario_id}", status_code=204)
def delete_scenario(bench: Bench, actor: Caller, scenario_id: str) -> None:
    """Deletes every revision for good. Runs keep their own copies."""
    scenarios.delete_scenario(bench, actor, scenario_id)


@router.post(
    "/{scenario_id}/duplicate",
    status_code=201,
    responses=example(SAVED_SCENARIO | {"revision": 1}, 201),
)
def duplicate_scenario(
    bench: Bench, actor: Caller, locate: Locate, scenario_id: str
) -> SavedScenario:
    """Saves a copy of the latest revision, which the caller owns."""
    saved = scenarios.duplicate_scenario(bench, actor, scenario_id)
    locate(f"/scenarios/{saved.id}")
    return saved


@router.get("/{scenario_id}/revisions", responses=example(page_of(_REVISION)))
def list_revisions(bench: Bench, actor: Caller, scenario_id: str, paging: Paged) -> Page[Revision]:
    """The newest come first."""
    return scenarios.list_revisions(bench, actor, scenario_id, paging)
