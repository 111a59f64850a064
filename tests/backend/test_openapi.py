"""The OpenAPI document and its page."""

from collections import Counter

import jsonschema_rs
import pytest
from playwright.sync_api import expect

from peakloop_backend.api.app import create_api
from tests.support.api import make_bench, on_sqlite_only, serving
from tests.support.browser import assert_accessible


@pytest.fixture(scope="module")
def document():
    return create_api(make_bench(database=None)).openapi()


def operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}", operation


def examples(document, content):
    schema = content.get("schema", {})
    named = document["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], {})
    found = [one["value"] for one in content.get("examples", {}).values()]
    found += [content["example"]] if "example" in content else []
    return found or schema.get("examples") or named.get("examples", [])


def test_every_route_is_described_under_a_name_of_its_own(document):
    names = Counter(operation["operationId"] for _, operation in operations(document))
    assert [name for name, uses in names.items() if uses > 1] == []
    sections = [tag["name"] for tag in document["tags"]]
    assert [
        route
        for route, operation in operations(document)
        if "description" not in operation or operation["tags"][0] not in sections
    ] == []


def test_every_body_has_an_example_that_fits_its_schema(document):
    faults = []
    for route, operation in operations(document):
        bodies = {"request": operation.get("requestBody", {}), **operation["responses"]}
        for name, body in bodies.items():
            for content in body.get("content", {}).values():
                schema = content.get("schema", {}) | {"components": document["components"]}
                validator = jsonschema_rs.Draft202012Validator(schema)
                found = examples(document, content)
                errors = [error.message for one in found for error in validator.iter_errors(one)]
                if errors or not found:
                    faults.append(f"{route}, {name}: {errors[:3] or 'no example'}")
    assert not faults, "\n".join(faults)


@on_sqlite_only
def test_the_page_works_offline_and_its_example_starts_a_run(bench, page):
    with serving(bench) as (http, _):
        page.goto(f"{http.base_url}docs")
        expect(page.get_by_role("banner")).to_be_visible()
        assert_accessible(page)
        page.locator("#operations-Runs-submitRun .opblock-summary-control").click()
        expect(page.get_by_role("button", name="Try it out")).to_be_visible()
        assert_accessible(page)
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("202")
        assert http.get("/runs").json()["items"][0]["name"] == "First-order lag"
