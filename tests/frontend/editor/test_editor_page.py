import io
import re

import numpy as np
import scipy.io
from playwright.sync_api import expect

from peakloop.reading.documents import read_document
from peakloop_frontend.pages.editor.sources import TEMPLATE
from tests.support.browser import assert_accessible

HTML_NAME = "=<img src=x onerror=alert(1)>"


def open_editor(page, server, address="/scenarios/new"):
    page.goto(server.url + address)
    expect(page.locator("#editor-status .status")).to_be_visible()


def field(page, path):
    return page.locator(f'[data-path="{path}"]')


def box(page, path):
    return field(page, path).get_by_role("textbox", include_hidden=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def from_menu(page, name):
    press(page, "File")
    page.get_by_role("menuitem", name=name).click()


def upload(page, open_chooser, name, content):
    with page.expect_file_chooser() as chooser:
        open_chooser()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def expect_status(page, text):
    expect(page.locator("#editor:not([data-busy]) #editor-status")).to_have_text(text)


def run_id_of(page):
    page.wait_for_url(re.compile("/runs/"))
    return re.search(r"/runs/(\w+)", page.url)[1]


def test_from_a_transfer_function_on_paper_to_a_compared_pair_of_runs(page, server):
    page.goto(f"{server.url}/scenarios")
    page.get_by_role("link", name="Open the editor").click()
    page.get_by_label("Numerator").fill("s + 2")
    page.get_by_label("Denominator").fill("(s + 1)(s² + 0.4s + 4)")
    expect(page.locator("#editor-fraction")).to_have_text("G(s) =s + 2s3 + 1.4s2 + 4.4s + 4")
    expect(page.locator("#editor-plot-roots .point")).to_have_count(4)
    expect(page.locator("#editor-preview")).to_contain_text("best near r = 2")
    expect(page.locator("#editor-loop [aria-current]")).to_have_text("Plant")
    assert_accessible(page)
    page.get_by_role("button", name="Run", exact=True).dblclick()
    first = server.finished(run_id_of(page))
    assert first["scenario"]["plant"]["den"] == "(s + 1)(s² + 0.4s + 4)"

    page.get_by_role("link", name="Edit and run again").click()
    page.get_by_label("Search gain").fill("0.007")
    press(page, "Run and compare")
    page.wait_for_url(re.compile(f"/compare.runs={first['id']},"))
    expect(page.get_by_role("row").filter(has_text="command.gain")).to_contain_text("0.007")
    second = server.finished(re.search(r",(\w+)", page.url)[1])
    assert second["name"] == "My plant, gain 0.007"
    assert second["metrics"]["settling_time"] < first["metrics"]["settling_time"]
    assert server.run(first["id"]) == first
    assert server.api.get("/runs", params={"name": "My plant"}).json()["total"] == 2

    page.go_back()
    expect(page.get_by_label("Search gain")).to_have_value("0.007")
    page.get_by_role("link", name="an earlier run").click()
    page.get_by_role("link", name="Edit and run again").click()
    expect_status(page, "Ready to run")
    expect(page.get_by_label("Search gain")).to_have_value("0.005")


def test_a_mistake_is_explained_kept_through_a_reload_and_corrected(page, server):
    open_editor(page, server, "/scenarios/new?preset=undamped-oscillator&field=plant.B")
    expect(box(page, "plant.B")).to_be_focused()
    page.keyboard.press("Control+a")
    page.keyboard.type("[0 1]")
    page.reload()
    expect(box(page, "plant.B")).to_have_value("[0 1]")
    expect(field(page, "plant.B")).to_contain_text("Transpose it")
    assert_accessible(page)
    box(page, "name").focus()
    page.keyboard.press("Control+Enter")
    expect(box(page, "plant.B")).to_be_focused()

    box(page, "plant.B").fill("[0; −1]")
    box(page, "identification.theta0").fill("0")
    field(page, "identification.theta0").get_by_role("button", name="Apply").click()
    expect(box(page, "identification.theta0")).not_to_have_value("0")
    expect_status(page, "Ready to run")
    expect(field(page, "plant.B")).not_to_contain_text("Transpose it")

    # A new tab has no session storage, like a browser that was closed.
    later = page.context.new_page()
    page.close()
    later.goto(f"{server.url}/scenarios")
    later.locator("#scenarios-drafts").get_by_role("link", name="Undamped oscillator").click()
    expect(box(later, "plant.B")).to_have_value("[0; −1]")
    press(later, "Discard them")
    expect(box(later, "plant.B")).to_have_value("[0; 1]")
    press(later, "Undo")
    expect(box(later, "plant.B")).to_have_value("[0; −1]")


def test_the_yaml_view_and_files_stay_in_step_with_the_form(page, server):
    open_editor(page, server)
    yaml = page.get_by_label("The scenario as YAML")
    field(page, "command.type").get_by_text("Follow a signal").click()
    box(page, "command.expression").fill("sin(t)")
    page.locator("#editor-side").get_by_text("YAML", exact=True).click()
    expect(yaml).to_have_value(re.compile(r"expression: sin\(t\)"))
    mistyped = yaml.input_value().replace("horizon: 60", "horizn: 25")
    yaml.fill(mistyped)
    page.reload()
    expect(page.locator("#editor-yaml-problems")).to_contain_text("Did you mean horizon?")
    expect(yaml).to_have_value(mistyped)
    yaml.fill(mistyped.replace("horizn", "horizon"))
    expect(box(page, "mpc.horizon")).to_have_value("25")

    matlab = io.BytesIO()
    scipy.io.savemat(matlab, {"A": np.diag([0.5, 0.25]), "B": [[1], [2]], "C": [1, 1], "Ts": 0.5})
    upload(page, lambda: press(page, "From a MATLAB file"), "rig.mat", matlab.getvalue())
    expect(box(page, "plant.A")).to_have_value("[0.5 0; 0 0.25]")

    field(page, "command.table").get_by_role("button", name="Load a table").click()
    recording = "Prüfstand\r\nZeit;r\r\n0;1,250\r\n\r\n2;3\r\n".encode("cp1252")
    upload(page, lambda: press(page, "Choose a CSV file"), "r.csv", recording)
    expect(page.get_by_role("dialog")).to_contain_text("Set the option decimal")
    page.locator("#editor-table-decimal").click()
    page.get_by_role("option", name="comma").click()
    expect(page.get_by_role("cell", name="1.25", exact=True)).to_be_visible()
    assert_accessible(page)
    press(page, "Use this table")
    expect(field(page, "command.table")).to_contain_text("2 rows, 0 to 2 s")

    with page.expect_download() as download:
        from_menu(page, "Export as YAML")
    text = download.value.path().read_text(encoding="utf-8")
    exported = read_document(text)
    assert exported["command"]["table"]["values"] == [[1.25], [3]]
    assert (exported["sample_time"], exported["plant"]["domain"]) == (0.5, "discrete")

    edited = text.replace("My plant", "Größe").replace("\n", "\r\n").encode("utf-16")
    upload(page, lambda: from_menu(page, "Import a file"), "mine.yaml", edited)
    expect(box(page, "name")).to_have_value("Größe")
    expect_status(page, "Ready to run")
    upload(page, lambda: from_menu(page, "Import a file"), "book.xlsx", b"PK\x03\x04")
    expect(page.get_by_role("dialog")).to_contain_text("a workbook or a zip archive")

    page.reload()
    expect(page.locator("#editor-banner")).to_contain_text("Restored")
    upload(page, lambda: from_menu(page, "Import a file"), "typo.json", b'{"stepz": 5}')
    expect(page.locator("#editor-yaml-problems")).to_contain_text("Did you mean steps?")
    press(page, "Drop the YAML edit")
    expect_status(page, "Ready to run")
    expect(box(page, "name")).to_have_value("Größe")


def test_saving_keeps_revisions_and_never_overwrites_another_save(page, server):
    open_editor(page, server)
    box(page, "name").fill(HTML_NAME)
    page.keyboard.press("Control+s")
    expect_status(page, "Saved")
    expect(page.get_by_role("heading", level=1)).to_have_text(HTML_NAME)
    route = page.url.removeprefix(server.url)

    theirs = server.api.get(route).json()
    theirs["scenario"]["steps"] = 500
    server.api.put(route, json=theirs).raise_for_status()
    box(page, "mpc.horizon").fill("45")
    expect_status(page, "Unsaved changes")
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_contain_text("Someone else saved first")
    assert server.api.get(route).json()["revision"] == 2
    press(page, "Merge")
    expect(box(page, "steps")).to_have_value("500")
    press(page, "Save")
    expect_status(page, "Saved")
    merged = server.api.get(route).json()
    assert (merged["scenario"]["steps"], merged["scenario"]["mpc"]["horizon"]) == (500, 45)

    from_menu(page, "Revisions")
    expect(page.get_by_role("row").filter(has_text="Revision 3")).to_contain_text("mpc.horizon")
    page.get_by_role("link", name="Revision 2").click()
    expect(box(page, "mpc.horizon")).to_have_value("60")
    expect_status(page, "Saved")
    from_menu(page, "Duplicate")
    expect(box(page, "name")).to_have_value(f"{HTML_NAME} (copy)")
    from_menu(page, "Delete")
    press(page, "Delete")
    page.get_by_label("Search by name").fill(HTML_NAME)
    expect(page.locator("#scenarios-list").get_by_role("link")).to_have_text([HTML_NAME])
    expect(page.locator("#scenarios-drafts li")).to_have_count(0)
    assert_accessible(page)

    page.get_by_role("link", name=HTML_NAME).click()
    expect_status(page, "Saved")
    press(page, "Run")
    run = server.run(run_id_of(page))
    assert (run["scenario_id"], run["scenario_revision"]) == (merged["id"], 3)


def test_the_scenario_of_a_diverged_run_opens(new_page, server):
    plant = {"type": "nonlinear", "dynamics": "1/x1 + u", "outputs": "log(x1)"}
    run = server.finished(server.submit(TEMPLATE | {"name": HTML_NAME, "plant": plant}))
    assert run["status"] == "diverged"
    page = new_page(scheme="dark", width=1920)
    open_editor(page, server, f"/scenarios/new?run={run['id']}&field=plant.x0")
    expect(page.get_by_role("heading", level=1)).to_have_text(HTML_NAME)
    expect(page.locator("#editor-preview")).to_contain_text("no finite slope")
    page.keyboard.type("1")
    expect(page.locator("#editor-preview")).to_contain_text("linearized")
    assert_accessible(page)
