import pytest

from peakloop.core.errors import ScenarioError
from peakloop.reading.tables import read_table

TABLE = {"t": [0, 0.5, 60], "values": [[1.5], [-2], [1250.5]], "interpolation": "linear"}


@pytest.mark.parametrize(
    "text",
    [
        "t,r\n0,1.5\n0.5,-2\n60,1250.5\n",
        "0,1.5\r\n0.5,−2\r\n60,1250.5",
        "Zeit;Höhe\n0;1,5\n0,5;-2\n60;1.250,5\n",
        "sep=;\nt;r\n0;1.5\n0.5;-2\n60;1250.5\n",
        't,r\n"0","1,5"\n"0,5","-2"\n"60","1250,5"\n',
        "t\tr\n0\t1,5\n0,5\t-2\n60\t1 250,5\n",
        "# t r\n  0   1.5\n  0.5  -2\n 60   1250.5\n",
        "Test 7, March\nRate,100\n\nt,r\n0,1.5\n,\n0.5,-2\n\n60,1250.5\nEnd of file\n",
        ",t,r,\n,0,1.5,\n,0.5,-2,\n,60,1250.5,\n",
        "k,t,r\n0,0,1.5\n1,0.5,-2\n2,60,1250.5\n",
        "t,r,note\n0,1.5,start\n0.5,-2,\n60,1250.5,end\n",
        "T,t\n1.5,0\n-2,0.5\n1250.5,60\n",
        "t,r\n0,1.5\n0.5,-2\nt,r\n60,1250.5\n",
        "Time (ms),r\n0,1.5\n500,-2\n60000,1250.5\n",
        "time,r\nms,V\n0,1.5\n500,-2\n60000,1250.5\n",
        "r,Time (ms)\n-,ms\n1.5,0\n-2,500\n1250.5,60000\n",
        "Dauer [ms],r\n0,1.5\n500,-2\n60000,1250.5\n",
        "millis,r\n0,1.5\n500,-2\n60000,1250.5\n",
        "timestamp,r\n1709303405.1,1.5\n1709303405.6,-2\n1709303465.1,1250.5\n",
        "time_ms,r\n1709303405100,1.5\n1709303405600,-2\n1709303465100,1250.5\n",
        "t;r\n01.02.2024 23:59:30;1,5\n01.02.2024 23:59:30,5;-2\n02.02.2024 0:00:30;1250,5\n",
        "t,r\n1/2/2024 9:59:30,1.5\n1/2/2024 9:59:30.5,-2\n1/2/2024 10:00:30,1250.5\n",
        "t,r\n3/12/2024 23:59:30,1.5\n3/12/2024 23:59:30.5,-2\n3/13/2024 0:00:30,1250.5\n",
        "t,r\n2024/03/01 9:59:30,1.5\n2024/03/01 9:59:30.5,-2\n2024/03/01 10:00:30,1250.5\n",
        "t,r\n13:59:30,1.5\n13:59:30.5,-2\n14:00:30,1250.5\n",
        "t,r\n2024-02-29 23:59:30,1.5\n2024-02-29 23:59:30.5,-2\n2024-03-01 00:00:30,1250.5\n",
    ],
)
def test_tables_as_saved(text):
    assert read_table(text) == TABLE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_headings_in_any_code_page(encoding):
    assert read_table("Время;Уровень\n0;1,5\n0,5;-2\n60;1250,5".encode(encoding)) == TABLE


@pytest.mark.parametrize(
    ("text", "cause", "options", "values"),
    [
        ("t;r\n0;1,250\n1;2", "Line 2: '1,250' .* decimal", {"decimal": "comma"}, [1.25, 2]),
        ("t;r\n0;1.250\n1;2", "Line 2: '1.250' .* decimal", {"decimal": "comma"}, [1250, 2]),
        ("0,5 100,5\n1,5 200,5", "option delimiter", {"delimiter": "space"}, [100.5, 200.5]),
        ("r\n0.5\n0.25", "option sample_time", {"sample_time": 0.1}, [0.5, 0.25]),
        ("k,r\n0,5\n1,6", "counts rows", {"sample_time": 0.1}, [5, 6]),
        ("t,q,r\n0,1,5\n1,bad,6", "option columns", {"columns": ["t", "3"]}, [5, 6]),
        ("t,time,r\n0,7,5\n1,8,6", "Both 't' and 'time'", {"columns": ["t", "R"]}, [5, 6]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, cause, options, values):
    with pytest.raises(ScenarioError, match=cause):
        read_table(text)
    assert read_table(text, **options)["values"] == [[value] for value in values]


def test_one_column_with_decimal_commas_is_not_taken_for_two():
    with pytest.raises(ScenarioError, match="option delimiter"):
        read_table("0,5\n1,25", sample_time=2)
    table = read_table("0,5\n1,25", sample_time=2, delimiter="semicolon", interpolation="hold")
    assert table == {"t": [0, 2], "values": [[0.5], [1.25]], "interpolation": "hold"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,r\n0,1,5\n1,2,5", "Line 2 has 3 cells, but the header has 2"),
        ("t,r\n0,1.o\n1,2\n2,3", "Line 2, column 2: '1.o'"),
        ("t,r\nO,1\n1,2\n2,3", "Line 2, column 1: 'O'"),
        ("t,r\n0,1\n1,\n2,3", "Line 3, column 2 is empty"),
        ("t,r\nms,\n0,\n1,2\n2,3", "Line 3, column 2 is empty"),
        ("t,r\n0,1\n#N/A,2\n2,3", "Line 3, column 1"),
        ("t,r\n0,1\n1,NaN\n2,3", "not a finite number"),
        ("t,r\n0,1\n1,2\nlater,3", "Line 4"),
        ("t,r\n0,1\n1,2\n1,3\n1,4", "Line 5: the time '1' is not later"),
        ("t,r\n0,1\n2,2\n1,3", "Line 4: the time '1' is not later"),
        ("level,r\n9,1\n8,2\n7,3", "Line 3: the time '8' is not later"),
        ("t,r\n0,1 V\n1,2 V\n2,3 mV", "'3 mV' is not a finite number in V"),
        ("t,r,q\n0,1,(1)\n1,2,(2)", "Line 2, column 3"),
        ("t,r\n0,on\n1,off\n2,of", "Line 4, column 2"),
        ("t,r\n08.10.01,1\n08.10.02,2", "only one way"),
        ("t,r\n2024-10-27 02:59 CEST,1\n2024-10-27 03:30 CET,2", "Line 3.* only one way"),
        ("# time in ms\n# time in min\nt,r\n0,1\n1,2", "different units of time"),
        ("timeTicks,r\n0,1\n1,2", "unit of the time column"),
        ("t;r\n0;0.5\n1;0,5", "Line 3.* one decimal mark"),
        ("t,r\n1,1\n1,2", "Line 3: the time '1' is not later"),
        ("t,r\n01/02/2024,1\n02/02/2024,2", "day or the month first"),
        ("t,r\n01:30,1\n01:45,2", "only one way"),
        ("t,r\n11:00:00 AM,1\n13:30:00 PM,2", "only one way"),
        ("time (weeks),r\n0,1\n1,2", "unit of the time column"),
        ("time (10 ms),r\n0,1\n1,2", "unit of the time column"),
        ("time (s),r\nms,V\n0,1\n1,2", "unit of the time column"),
        ("level (m),flow\n0,1\n1,2", "unit of the time column"),
        ("level,Sim time\n0,1\n1,2", "Both 'level' and 'Sim time'"),
        ("time (s),r\n1709303405100,1\n1709303405600,2", "too late to be seconds"),
        ("t,r\n45352.4,1\n45352.5,2", "spreadsheet's date"),
        ("t,0,1,2\nr,5,6,7", "Put time down a column"),
        ("Report 7 of 12", "Only line 1"),
        ("t,r\n", "No rows of numbers"),
    ],
)
def test_faults_name_their_line(text, cause):
    with pytest.raises(ScenarioError, match=cause):
        read_table(text)
