"""The formats' own tests are the engine's. These check that they arrive through the routes."""

import io

from scipy.io import savemat

from tests.support.files import FILES, workbook


def test_a_workbook_imports_by_its_sheet(client):
    book = workbook(A=[["t", "r"], [0, 1], [1, 2]], B=[["t", "r"], [0, 0], [2, 0], [2, 1]])
    table = client.post("/imports/table", content=book, params={"sheet": "B"}).json()
    assert table == {"t": [0, 2, 2], "values": [[0], [0], [1]], "interpolation": "linear"}


def test_a_plant_has_a_note_only_when_in_doubt(client):
    found = client.post("/imports/plant", content=(FILES / "version-7-3.mat").read_bytes()).json()
    assert set(found) == {"plant", "sample_time"}
    assert (found["plant"]["A"], found["sample_time"]) == ([[0.9, 0.1], [0, 0.7]], 0.05)

    file = io.BytesIO()
    savemat(file, {"num": 2, "den": [90, 1], "Ts": 2})
    assert "continuous" in client.post("/imports/plant", content=file.getvalue()).json()["note"]
    settled = client.post(
        "/imports/plant", content=file.getvalue(), params={"domain": "continuous"}
    )
    assert "note" not in settled.json()
