import numpy as np
import pytest

from tests.support.api import short_scenario
from tests.support.comparing import stored_run


def compare(client, *ids, route="/compare", **query):
    return client.get(route, params={"runs": ",".join(ids), **query})


def verdicts(found, index=0):
    return {each["channel"]: each for each in found["verdicts"][index]["channels"]}


def test_a_comparison_gives_parameters_metrics_and_verdicts(client, database):
    level = np.full(300, 10.0)
    bumped = level + 0.5 * (np.arange(300) == 123)
    first = stored_run(client, database, y1=level, metrics={"rms_error": 2.0})
    scenario = short_scenario(name="Short horizon", mpc={"horizon": 7})
    second = stored_run(client, database, scenario, y1=bumped, metrics={"rms_error": 1.5})

    found = compare(client, first, second).json()

    assert [run["id"] for run in found["runs"]] == [first, second]
    assert [(each["path"], each["values"][1]) for each in found["parameters"]] == [
        ("mpc.horizon", 7)
    ]
    assert found["metrics"]["rms_error"][1] == {
        "value": 1.5,
        "change": -0.5,
        "relative_change": -0.25,
        "trend": "better",
    }
    channels = verdicts(found)
    assert list(channels) == found["runs"][0]["channels"]
    assert [name for name, each in channels.items() if each["verdict"] != "within"] == ["y1"]
    assert (channels["y1"]["first_step"], channels["y1"]["max_difference"]) == (123, 0.5)

    for tolerance, verdict in [
        ({"relative": "5%"}, "within"),
        ({"relative": "0.04"}, "outside"),
        ({"relative": "0.04", "absolute": "0,2"}, "within"),
    ]:
        found = compare(client, first, second, names="y", **tolerance).json()
        assert {name: each["verdict"] for name, each in verdicts(found).items()} == {"y1": verdict}

    turned = compare(client, first, second, baseline=second).json()
    assert turned["verdicts"][0]["run"] == first
    assert turned["metrics"]["rms_error"][0]["trend"] == "worse"


def test_a_run_that_stopped_early_is_never_called_better(client, database):
    whole = stored_run(client, database, metrics={"regret": 9.0})
    diverged = stored_run(
        client, database, status="diverged", y1=[0, 1e308, np.nan], metrics={"regret": 1.0}
    )
    shorter = stored_run(client, database, short_scenario(steps=100), metrics={"regret": 3.0})

    found = compare(client, whole, diverged, shorter).json()

    assert [(each["change"], each["trend"]) for each in found["metrics"]["regret"][1:]] == [
        (-8, None),
        (-6, None),
    ]
    assert [each["same_length"] for each in found["verdicts"]] == [False, False]
    assert [each["compared_until"] for each in found["verdicts"]] == pytest.approx([0.2, 9.9])
    assert (verdicts(found)["y1"]["first_step"], verdicts(found)["y1"]["max_difference"]) == (
        1,
        None,
    )
    series = compare(client, whole, diverged, route="/compare/differences").json()["runs"][diverged]
    assert series["y1"]["values"] == [0, 1e308, None]


def test_other_sample_times_and_channels_compare_sensibly(client, database):
    fine = stored_run(client, database, y1=np.arange(300) * 0.1)
    seeking = {"type": "ecg", "cost": "-(y1 - 1)^2"}
    scenario = short_scenario(sample_time=0.25, steps=120, command=seeking)
    coarse = stored_run(client, database, scenario, y1=np.arange(120) * 0.25)

    found = compare(client, fine, coarse, names="y,J").json()

    assert found["verdicts"][0]["same_length"]
    assert [each["verdict"] for each in verdicts(found).values()] == ["within", "unpaired"]


def test_an_unfinished_run_gets_provisional_verdicts(client, database):
    done = stored_run(client, database)
    running = stored_run(client, database, status=None, y1=np.zeros(40))
    queued = client.post("/runs", json={"scenario": short_scenario()}).json()["id"]

    found = compare(client, done, running, queued, names="y1").json()

    assert [each["provisional"] for each in found["verdicts"]] == [True, True]
    assert [verdicts(found, index)["y1"]["verdict"] for index in (0, 1)] == ["within", "unpaired"]


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_one_sample_in_a_million_decides_the_verdict_and_shows_at_every_zoom(client, database):
    scenario = short_scenario(steps=1_000_000, identification={"order": 1})
    spiked = 1e-5 * (np.arange(1_000_000) == 765_432)
    runs = stored_run(client, database, scenario), stored_run(client, database, scenario, y1=spiked)

    assert verdicts(compare(client, *runs, names="y1").json())["y1"]["first_step"] == 765_432
    for span in ({}, {"start": 70_000, "stop": 80_000}, {"start": 76_543, "stop": 76_544}):
        found = compare(
            client, *runs, route="/compare/differences", names="y", max_points=50, **span
        )
        series = found.json()["runs"][runs[1]]["y1"]
        assert len(series["t"]) <= 50
        assert series["t"][series["values"].index(1e-5)] == pytest.approx(76_543.2)


def test_bad_queries_name_the_field(client, database):
    first = stored_run(client, database)
    second = stored_run(client, database, short_scenario(identification={"order": 13}))
    nine = ",".join(f"{number:016x}" for number in range(9))
    for route, query, field in [
        ("/compare", {"runs": first}, "runs"),
        ("/compare", {"runs": f"{first},{first}"}, "runs"),
        ("/compare", {"runs": nine}, "runs"),
        ("/compare", {"baseline": "other"}, "baseline"),
        ("/compare", {"absolute": "-1"}, "absolute"),
        ("/compare", {"absolute": "inf"}, "absolute"),
        ("/compare", {"relative": "tight"}, "relative"),
        ("/compare", {"names": "y7"}, "names"),
        ("/compare/differences", {"start": 5, "stop": 5}, "stop"),
        ("/compare/figure", {"format": "gif"}, "format"),
        ("/compare/figure", {"names": ",".join(f"theta_1_{n + 1}" for n in range(25))}, "names"),
        ("/compare/report", {"names": "why"}, "names"),
    ]:
        response = client.get(route, params={"runs": f"{first},{second}"} | query)
        assert response.status_code == 422, query
        assert [problem["path"] for problem in response.json()["problems"]] == [field]
    assert compare(client, first, "0" * 16).status_code == 404
