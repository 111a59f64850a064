"""Logs as instruments, spreadsheets and historians write them."""

import contextlib
import random
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

import peakloop
from peakloop.core.errors import ScenarioError
from peakloop.reading.logs import read_log
from peakloop.reading.tables import read_table
from tests.engine.reading.test_fuzzing import EFFORT
from tests.support.files import FILES, SHEET, with_part, workbook
from tests.support.scenarios import SMALL

FLOW = [[1.5], [2.5], [4], [3]]
MILLISECONDS, QUARTERS, HALVES = [0, 250, 500, 750], [0, 0.25, 0.5, 0.75], [0, 0.5, 1, 1.5]
HOUR = [0, 30, 60, 3660]
SCOPE = np.arange(-4, 8) / 1000, [[0.04]] * 4 + [[3.2]] * 8
SAMPLES = {
    **{path.name: (QUARTERS, FLOW) for path in FILES.glob("unit-*")},
    **dict.fromkeys(["unix-milliseconds.csv", "workbook.xlsx"], (QUARTERS, FLOW)),
    **dict.fromkeys(["two-indexes.csv", "remarks.csv"], (HALVES, FLOW)),
    **dict.fromkeys(["am-pm.csv", "month-names.csv", "two-digit-years.csv"], (HOUR, FLOW)),
    **dict.fromkeys(["date-and-time.csv", "newest-first.csv"], (HOUR, FLOW)),
    **dict.fromkeys(["labview.lvm", "labview-no-times.lvm"], ([0, 0.02, 0.04, 0.06], FLOW)),
    **dict.fromkeys(["scope-settings-beside.csv", "scope-increment.csv"], SCOPE),
    "booleans.csv": (HALVES, [[1.5, 1], [2.5, 0], [4, 0], [3, 1]]),
    "repeated-time.csv": ([0, 2, 2, 4], [[0], [0], [1], [1]]),
}


def text_of(header, starts, separator=","):
    rows = (f"{start}{separator}{value}" for start, (value,) in zip(starts, FLOW, strict=True))
    return "\n".join([header, *rows])


def assert_reads(content, times, values=FLOW):
    content = content.encode() if isinstance(content, str) else content
    table, log = read_table(content), read_log(content)
    assert table["t"] == pytest.approx(times, abs=1e-15), content
    assert table["values"] == values, content
    assert (log.times.tolist(), log.values.tolist()) == (table["t"], values), content


@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_sample_files(name):
    assert_reads((FILES / name).read_bytes(), *SAMPLES[name])


@pytest.mark.parametrize("label", ["Total", "Max"])
@pytest.mark.parametrize("name", [name for name in SAMPLES if name.startswith(("scope", "lab"))])
def test_totals_below_what_an_instrument_wrote_are_no_sample(name, label):
    text = (FILES / name).read_text().rstrip("\n")
    mark = "\t" if "\t" in text else ","
    sums = ["99" if cell else "" for cell in text.splitlines()[-1].split(mark)[1:]]
    assert_reads(f"{text}\n{mark.join([label, *sums])}\n", *SAMPLES[name])


def test_totals_are_told_from_remarks_in_the_same_column():
    for remarks in ["start", "", "max", "end"], ["mean"] * 4:
        starts = [f"{remark},{time}" for remark, time in zip(remarks, HALVES, strict=True)]
        assert_reads(text_of("Note,t,r", starts), HALVES)
    starts = [f"heating,{time}" for time in HALVES]
    assert_reads(text_of("Phase,t,r", starts) + "\nTotal,3,11", HALVES)


def test_units_of_time_in_a_heading():
    for heading in [
        *["TIMEMS", "tMs", "time.ms.", "simTimeMs", "ElapsedMilliseconds", "uptime_ms", "millis()"],
        *["Time (mSec)", "Time (milli-seconds)", "Zeit in Millisekunden", "Время (мс)", "Time<ms>"],
    ]:
        assert_reads(text_of(f"{heading},flow", MILLISECONDS), QUARTERS)
    assert_reads(text_of("timeMinutes,flow", [0, 0.5, 1, 61]), HOUR)
    for header in ["Time in ms Flow", "Elapsed time (ms) Flow rate (l/s)", "Time Flow\n(ms) (V)"]:
        assert_reads(text_of(header, MILLISECONDS, " "), QUARTERS)


def test_units_of_time_elsewhere():
    for header in [
        *["Time unit,ms\n\nTime,Flow", "% All times are in milliseconds\nt,r", "# time in ms"],
        *["Time,Flow\n# ms,l/s", "ms,l/s\nTime,Flow", "Time,Flow\nInst,Avg\nms,l/s", "t,r\nms,1"],
        *["Sample interval: 250 ms\nt,r", "Rig 2 (time in ms)\nt,r", "# t [ms], flow [l/s]"],
    ]:
        assert_reads(text_of(header, MILLISECONDS), QUARTERS)
    assert_reads(text_of("t,r", ["0", "250 ms", "0.5 s", "750ms"]), QUARTERS)
    for power in (3, 6, 9):
        assert_reads(text_of("timestamp,r", [(1742199300 + t) * 10**power for t in HOUR]), HOUR)


def test_what_only_looks_like_a_unit_of_time():
    for above in ["# sample time 250 ms", "Dead time in min: 3", "Flow in l/min", "min, max"]:
        assert_reads(text_of(f"{above}\nt,r", QUARTERS), QUARTERS)


@pytest.mark.parametrize(
    "form",
    [
        *["%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M:%S", "%m/%d/%y %H:%M:%S", "%y-%m-%d %H:%M:%S"],
        *["%d %B %Y %H:%M:%S", "%d-%b-%y %H:%M:%S", "%a %b %d %H:%M:%S %Y", "%b %d %H:%M:%S"],
        *["%b %d, %Y %I:%M:%S %p", "%Y%m%dT%H%M%S", "%Y-%m-%dT%H:%M:%S.%f+01:00", "%H:%M:%S"],
        *["%I:%M:%S%p", "%d.%m.%Y;%H:%M:%S", "%H:%M:%S;%m/%d/%Y", "%m/%d/%Y;%I:%M:%S;%p"],
    ],
)
@pytest.mark.parametrize("day", ["2025-03-31", "2025-02-03", "2024-12-31"])
def test_dates_through_midnight_in_either_order(form, day):
    start = datetime.fromisoformat(f"{day} 23:59:00")
    if "%y" not in form.lower() and "%b" in form and start.month == 12:
        start = start.replace(month=11, day=30)
    stamps = [(start + timedelta(seconds=seconds)).strftime(form) for seconds in HOUR]
    rows = text_of("", stamps, ";").splitlines()
    assert_reads("\n".join(rows), HOUR)
    assert_reads("\n".join(rows[::-1]), HOUR)


def test_dates_as_a_spreadsheet_counts_them():
    days = [45733 + (86340 + seconds) / 86400 for seconds in HOUR]
    assert_reads(text_of("Time,r", [f"{day:.9f}" for day in days]), HOUR)
    assert_reads(text_of("Date,Time,r", [f"{day // 1},{day % 1}" for day in days]), HOUR)
    clocks = ["45733,23:59:00", "45733,23:59:30", "45734,00:00:00", "45734,01:00:00"]
    assert_reads(text_of("Date,Time,r", clocks), HOUR)


def test_offsets_carry_a_log_through_the_end_of_summer_time():
    clocks = ["02:59:00+02:00", "02:59:30+02:00", "02:00:00+01:00", "03:00:00+01:00"]
    assert_reads(text_of("t,r", [f"2024-10-27 {clock}" for clock in clocks]), HOUR)


@pytest.mark.parametrize(
    ("header", "start"),
    [
        (",X,t,r", "{k},{k},{t}"),
        ("t,Sample,r", "{t},{k}"),
        ("Messpunkt,t,r", "{k},{t}"),
        ("t (s),t (ms),r", "{t},{ms}"),
        ("Timestamp,Elapsed (s),r", "08:15:00,{t}"),
        ("Date,Time,Millitm,r", "2025-03-17,08:15:00,{ms}"),
        ("Year,Month,Day,Hour,Minute,Second,r", "2025,3,17,8,15,{t}"),
        ("tag,t,what,r", "FT101,{t},valve {k} open"),
        ("Sample rate: 4 Hz\nk,r", "{k}"),
    ],
)
def test_columns_that_hold_no_values(header, start):
    starts = [start.format(k=k, t=k / 4, ms=250 * k) for k in range(4)]
    assert_reads(text_of(header, starts), QUARTERS)


def test_signals_that_only_look_like_counters_stay():
    table = read_table("n,t,x,step,pump\n900,0,0,0,ON\n900,1,1,1,off\n950,2,2,2,On")
    assert table["values"] == [[900, 0, 0, 1], [900, 1, 1, 0], [950, 2, 2, 1]]


def test_a_log_has_headings_units_and_gaps():
    log = read_log(
        "# Level in cm\nNo;Heater (%);Time;Level;Note;Flow;T\n;;min;;;;°C\n"
        "1;40;0;1,5;go;2 l/s;20\n2;;0,5;Bad;;3 l/s;NaN\n3;45;2;2,5;valve 2;4 l/s;22\n".encode()
    )
    assert log.times.tolist() == [0, 30, 120]
    assert (log.headings, log.numbers) == (["Heater", "Level", "Flow", "T"], [2, 4, 6, 7])
    assert log.units == ["%", "cm", "l/s", "°C"]
    expected = [[40, 1.5, 2, 20], [np.nan, np.nan, 3, np.nan], [45, 2.5, 4, 22]]
    np.testing.assert_array_equal(log.values, expected)


@pytest.mark.parametrize(
    ("text", "times", "numbers"),
    [
        ("0,0,20\n1.01,5,20\n2.5,5,21", [0, 1.01, 2.5], [2, 3]),
        ("0,20\n0,20\n5,20\n5,21", None, [1, 2]),
        ("y,u\n0,1\n6,1\n8,1\n9,1", None, [1, 2]),
        ("k,u,y\n0,1,5\n1,1,6", None, [2, 3]),
        ("# dt = 20 ms\nu,y\n0,5\n1,6\n2,7", [0, 0.02, 0.04], [1, 2]),
    ],
)
def test_a_log_whose_time_has_no_heading(text, times, numbers):
    log = read_log(text.encode())
    assert (None if log.times is None else log.times.tolist(), log.numbers) == (times, numbers)


def test_labview_in_segments_with_decimal_commas():
    text = (FILES / "labview-no-times.lvm").read_text().replace(".", ",")
    twice = text + text[text.index("Channels") :]
    assert_reads(twice, np.arange(8) * 0.02, FLOW * 2)
    assert read_log(twice.encode()).units == ["Volts"]


def test_workbooks_with_dates_switches_and_numbers_as_text():
    start = datetime.fromisoformat("2025-03-17 23:59:00")
    moments = [start + timedelta(seconds=seconds) for seconds in HOUR]
    flows = [1.125, "2,5", 4, 3]
    values = [[1.125, 1], [2.5, 1], [4, 1], [3, 1]]
    for times in (
        [[moment] for moment in moments],
        [[moment.date(), moment.time()] for moment in moments],
        [[moment - start + timedelta(hours=23.5)] for moment in moments],
    ):
        header = ["Date", "Time", "Flow", "Pump"][2 - len(times[0]) :]
        rows = [[None, *when, flow, True] for when, flow in zip(times, flows, strict=True)]
        notes = [["Made", date(2025, 3, 1)], ["At", time(8)]]
        assert_reads(workbook(Notes=notes, Log=[[], [None, *header], *rows]), HOUR, values)


def test_a_sheet_is_picked_by_name():
    book = workbook(A=[["t", "r"], [0, 1], [1, 2]], B=[["t", "r"], [0, 3], [1, 4]])
    assert read_table(book)["values"] == [[1], [2]]
    assert read_table(book, sheet="b")["values"] == [[3], [4]]
    with pytest.raises(ScenarioError, match="use one of 'A', 'B'"):
        read_table(book, sheet="C")


def test_formulas_that_were_never_calculated_are_not_dropped():
    book = workbook(A=[["t", "r", "q"], [0, 1, "=B2*2"], [1, 2, "=B3*2"]])
    with pytest.raises(ScenarioError, match="Line 2, column 3 holds a formula"):
        read_table(book)


def test_damaged_workbooks_give_a_table_or_a_message():
    dice, whole, accepted = random.Random(0), (FILES / "workbook.xlsx").read_bytes(), 0
    with zipfile.ZipFile(FILES / "workbook.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(100 * EFFORT):
        name = dice.choice([None, SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml"])
        data = bytearray(parts.get(name, whole))
        data[dice.randrange(len(data))] = dice.choice(b'0019-.eAZsb"<')
        with contextlib.suppress(ScenarioError):
            table = read_table(with_part(name, bytes(data)) if name else bytes(data))
            accepted += np.isfinite(table["values"]).all()
    assert accepted > 10


def test_a_repeated_time_is_a_jump_in_a_run():
    table = read_table((FILES / "repeated-time.csv").read_bytes())
    result = peakloop.simulate(SMALL | {"steps": 40, "command": {"type": "signal", "table": table}})
    assert result["r1"].tolist() == [0] * 20 + [1] * (len(result["r1"]) - 20)
