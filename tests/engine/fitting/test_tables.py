"""What ``fit`` takes, refuses and gives."""

import json

import numpy as np
import pytest

import peakloop
from benchmarks.fitting import Plant
from peakloop.fitting.experiment import read_experiment
from peakloop.reading.logs import read_log

T = 0.5 * np.arange(80)
U = 1.0 * (T >= 3) - 0.7 * (T >= 17) + 0.6 * (T >= 30)
Y = 20 + Plant(3, [2, 1], 0.75).respond(U, 0.5)
LOG = {"Time (s)": T, "Valve (%)": U, "Flow (l/s)": Y}
TEXT = "\n".join([";".join(LOG), *(f"{t};{u};{y}" for t, u, y in zip(T, U, Y, strict=True))])


class Frame(dict):
    """As much of a pandas DataFrame as ``fit`` uses."""

    index = np.datetime64("2024-05-01T12:00") + (1000 * T).astype("timedelta64[ms]")


@pytest.mark.parametrize(
    ("table", "inputs", "outputs", "sample_time"),
    [
        (LOG, "valve", ["Flow (l/s)"], None),
        (LOG, ["2"], 3, None),
        ({"t (min)": T / 60, "u": U, "y": Y}, "u", "y", None),
        (np.column_stack([T, U, Y]), [2], [np.int64(3)], None),
        (np.column_stack([U, Y]).tolist(), 1, 2, "500 ms"),
        (np.rec.fromarrays([Y, U], names="y,u"), "u", "y", 0.5),
        ({"u": U, "when": Frame.index, "y": Y}, "u", "y", None),
        (Frame(u=U, y=Y), "u", "y", None),
        (read_log(TEXT.replace(".", ",").encode()), "Valve", "Flow", None),
    ],
)
def test_every_kind_of_table_gives_the_same_columns(table, inputs, outputs, sample_time):
    experiment = read_experiment(table, inputs, outputs, sample_time)
    assert experiment.sample_time == pytest.approx(0.5)
    assert np.array_equal(experiment.u[0], U)
    assert np.array_equal(experiment.outputs[0].values, Y)


def test_gaps_in_an_array_keep_their_columns():
    y = np.where(T < 5, np.nan, Y)
    found = read_experiment(np.column_stack([T, U, y]), 2, 3, None).outputs[0].values
    assert np.array_equal(found, y, equal_nan=True)


def test_a_run_can_be_fitted():
    run = peakloop.simulate(peakloop.load("two-by-two", {"steps": 30}))
    experiment = read_experiment(run, ["u1", "u2"], "y2", None)
    assert np.array_equal(experiment.u.T, run["u"])
    assert experiment.sample_time == pytest.approx(run.scenario.sample_time)


def test_a_given_sample_time_overrules_the_log_and_says_so():
    fit = peakloop.fit(LOG, 2, 3, sample_time=5)
    assert fit.model == "3·e^(−7.5s)/(20s+1)"
    assert [caution.code for caution in fit.cautions] == ["sample_time_overruled"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LOG, "Valv", 3), "inputs: No column is called 'Valv'.* 2 'Valve', 3 'Flow'"),
        ((LOG, 1, 3), "inputs: Column 1 holds no signal. Columns count from 1"),
        ((LOG, 2, []), "outputs: Name from 1 to 10 columns"),
        ((LOG, 2, 2), "outputs: 'Valve' is named twice"),
        ((LOG, 2, 3, -1), "sample_time: Enter a number of seconds above 0"),
        (({"u": U, "y": Y}, "u", "y"), "sample_time: The log has no time column"),
        (({"u": U * 0, "y": Y}, "u", "y", 1), "inputs: 'u' never moved"),
        (({"u": U, "y": Y * 0}, "u", "y", 1), "outputs: 'y' never changed"),
        (({"u": U[:9], "y": Y[:9]}, "u", "y", 1), "outputs: 'y' has 9 values"),
        (({"u": U, "y": Y[1:]}, "u", "y", 1), "log: .* same length"),
        (({"u (V)": U, "u (A)": U, "y": Y}, "u", "y", 1), "Columns 1 and 2 are each called 'u'"),
        ((U, 1, 2), "log: Give a file's path"),
        (("missing.csv", 1, 2), "log: Cannot read 'missing.csv'"),
    ],
)
def test_refusals_name_the_argument_and_the_remedy(arguments, message):
    with pytest.raises(peakloop.ScenarioError, match=message):
        peakloop.fit(*arguments)


def test_progress_rises_to_one_and_may_cancel():
    shares = []
    peakloop.fit(LOG, 2, 3, progress=shares.append)
    assert shares == sorted(shares) and shares[0] > 0 and shares[-1] == 1 and len(shares) > 10

    def cancel(share):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        peakloop.fit(LOG, 2, 3, progress=cancel)


def test_the_result_is_strict_json_with_curves_to_draw():
    fit = peakloop.fit(LOG | {"Flow (l/s)": np.where(T == 10, np.nan, Y)}, 2, 3)
    data = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert data == fit.to_dict() and data["model"] == "3·e^(−0.75s)/(2s+1)"
    curves = data["curves"]
    assert curves["time"] == T.tolist() and curves["measured"][0][20] is None
    assert curves["fitted"][0] == pytest.approx(Y, abs=1e-4)
    assert curves["held_out_from"] == 28
    assert curves["predicted"][0][55:57] == [None, pytest.approx(Y[56], abs=1e-4)]
