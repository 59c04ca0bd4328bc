import gzip
import io
import re
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pylife._data import Sample, dataset, datasets, read
from pylife._data.files import sources

PUMPS = Sample([12.5, 30, 1207.25], [1, 0, 1])
CLEAN = "time,event\n12.5,1\n30,0\n1207.25,1\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", "\n,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "   "),
        CLEAN.removeprefix("time,event\n"),
        "Pump trial, 2024\nTemperature,25\n\n" + CLEAN,
        "Pump trial\n" + CLEAN.removeprefix("time,event\n"),
        "# a remark\ntime,event\n12.5,1\n# another, longer one\n30,0\n1207.25,1",
        "# time event\n1.25e+01 1.0e+00\n3.0e+01 0.0e+00\n1.20725e+03 1.0e+00",
        "sep=;\ntime;event\n12,5;1\n30;0\n1207,25;1",
        "Time (h); STATUS \n12,5;yes\n30;No\n1.207,25;YES",
        "time,event\n(h),(-)\n12.5,1\n30,0\n1207.25,1",
        "Time (h)  Status\n12.5  F\n30    S\n1207.25 F",
        'duration,event\n12.5,T\n30,F\n"1,207.25",T',
        "time;event\n12,5;1,0\n30;0,0\n1\u202f207,25;1,0",
        "time,event\n12.5,TRUE\n30,FALSE\n1'207.25,TRUE",
        "time,censored\n12.5,0\n30,1\n1207.25,0",
        "time,Is_Censored\n12.5,F\n30,T\n1207.25,F",
        "time,censored\n12.5,failed\n30,censored\n1207.25,failed",
        "time,how\n12.5,Failed\n30,Suspended\n1207.25,Failed",
        '"","time","status"\n"1",12.5,1\n"2",30,0\n"3",1207.25,1',
        '"time" "status"\n"7" 12.5 1\n"2" 30 0\n"9" 1207.25 1',
        "     time status\n1   12.50      1\n2   30.00      0\n3 1207.25      1",
        'id,age,time,status,note\n7,61,12.5,1,"a; b"\n8,50,30,0,"two\nlines"\n9,47,1207.25,1',
        "time,hours,failed\n10:30,12.5,1\n11:00,30,0\n12:15,1207.25,1",
        "id,strength,event\n1,12.5,1\n2,30,0\n3,1207.25,1",
        "| time | event |\n|---|---|\n| 12.5 | 1 |\n| 30 | 0 |\n| 1207.25 | 1 |",
        f"```csv\n{CLEAN}```",
        CLEAN.replace("12.5", "\uff11\uff12\uff0e\uff15"),
        "12.5;1\n30;0\n1207.25;1",
        "12,5\t1\n30\t0\n1207,25\t1",
        "12.5, 30*, 1207.25.",
        "12.5,30+,1207.25",
        "12.5 30 + 1207.25",
        "12,5; 30+; 1207,25",
        "12,5 30+ 1207,25",
        "Data: 12.5, 30*, and 1207.25",
        "x <- c(12.5, 30+,\n  1207.25)",
        "Times to failure of 3 pumps\n12.5 30* 1207.25",
        "12.5\n30+\n1207.25",
        "12,5\n30+\n1207,25",
        "hours\n12,5\n30,0*\n1207,25",
    ],
)
def test_the_same_data_however_they_are_written(text):
    assert read(text=text) == PUMPS


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_encodings(encoding, tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_text("time,event,Prüfer\n12.5,1,Zoë\n30,0,é\n1207.25,1,x\n", encoding=encoding)
    sample = read(path)
    assert sample == PUMPS
    assert sample.source == 'from column "time" of pumps.csv, with failures in column "event"'


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.312\n2.585\n3.001", Sample([1.312, 2.585, 3.001])),
        ("time\n0,312\n1,585", Sample([0.312, 1.585])),
        ("time;load\n1,312;0,5\n1,585;2", Sample([1.312, 1.585])),
        ("time\n850\n1 200\n12 500", Sample([850, 1200, 12500])),
        ("Failure times\n5 3 8\n7 9", Sample([5, 3, 8, 7, 9])),
        ("Data: 500,\n600, 700", Sample([500, 600, 700])),
        ("5 3 8 6 4 9\n7 9 4 3 5 6", Sample([5, 3, 8, 6, 4, 9, 7, 9, 4, 3, 5, 6])),
        ('Pump trial\n""\n5\n7', Sample([5, 7])),
        ("time,event\n-,-\n5,1", Sample([5])),
        ("100,200,300", Sample([100, 200, 300])),
        ("5 3 8 6\n7 9 4 11\n12", Sample([5, 3, 8, 6, 7, 9, 4, 11, 12])),
        ("[1] 3 4 5 6\n[5] 7 8 9 10", Sample(range(3, 11))),
        ("3,1\n5,0\n8,1\n9,1\n12,0", Sample([3, 5, 8, 9, 12], [1, 0, 1, 1, 0])),
        ('"x"\n"1" 5.5\n"2" 7', Sample([5.5, 7])),
        ('"","x"\n"1",5.5\n"2",7\n"3",4', Sample([5.5, 7, 4])),
        (",0\n0,5.5\n1,7\n2,4", Sample([5.5, 7, 4])),
        ("1,1\n2,0\n3,1\n4,1\n5,0", Sample([1, 2, 3, 4, 5], [1, 0, 1, 1, 0])),
        ("time,Frequency (Hz)\n5,50\n7,60", Sample([5, 7])),
        ("time,sex,Weight (kg)\n5,0,70\n7,1,81", Sample([5, 7])),
        ("time,count,entry\n5,2,1\n7,3,0", Sample([5, 7], None, [2, 3], [1, 0])),
        ("start,stop,event\n1,5,1\n0,7,0", Sample([5, 7], [1, 0], entry=[1, 0])),
        ("time,removed\n5,2\n7,0", Sample.progressive([5, 7], [2, 0])),
        ("lower,upper\n,2\n1,3\n4,Inf\n5,NA", Sample.intervals([0, 1, 4, 5], [2, 3, None, None])),
    ],
)
def test_other_samples(text, expected):
    assert read(text=text) == expected


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ("time,status\n5,1\n7,2", "line 3 is 2.*--failure 2", {"failure": 2}, ([5, 7], [0, 1])),
        ("time,status\n5,a\n7,b", "line 2.*--failure a", {"failure": "A"}, ([5, 7], [1, 0])),
        ("time,status\n5,F\n7,F", "--failure F", {"failure": "F"}, ([5, 7],)),
        ('time,event\n"1,234",1\n850,1', "line 2.*--decimal", {"decimal": "."}, ([1234, 850],)),
        ("time\n1,234\n2,500", "line 2.*--decimal ,", {"decimal": ","}, ([1.234, 2.5],)),
        ("1,234\n2,500", r"line 1.*--decimal \.", {"decimal": "."}, ([1234, 2500],)),
        ("time;event\n1.234;1\n2.500;1", "--decimal ,", {"decimal": ","}, ([1234, 2500],)),
        ("850\n1.200\n2.450", "line 2.*--decimal ,", {"decimal": ","}, ([850, 1200, 2450],)),
        ("time\n1,5\n2,25\n1.234", "line 4", {"decimal": ","}, ([1.5, 2.25, 1234],)),
        ("12,5\n30,25", "line 1.*--decimal ,", {"decimal": ","}, ([12.5, 30.25],)),
        ("12,1\n30,0", "--delimiter ,", {"delimiter": ","}, ([12, 30], [1, 0])),
        ("1 250\n2 300", "--layout column", {"layout": "column"}, ([1250, 2300],)),
        ("1,200, 1,500, 900", "one value or two", {"decimal": "."}, ([1200, 1500, 900],)),
        ("5.5 3.5\n7.5 4.5", "--layout list", {"layout": "list"}, ([5.5, 3.5, 7.5, 4.5],)),
        ("time,duration\n5,6\n7,8", "--time time", {"time": "DURATION"}, ([6, 8],)),
        ("time,time\n5,6\n7,8", "--time 1", {"time": 2}, ([6, 8],)),
        ("time,event,status\n5,1,0", "--event event", {"event": "status"}, ([5], [0])),
        ("time,cens\n5,1\n7,0", "--censored cens", {"censored": "cens"}, ([5, 7], [0, 1])),
        ("time,kaputt\n5,1\n7,0", "--event kaputt", {"event": "kaputt"}, ([5, 7], [1, 0])),
        ("time,oiled\n5,yes\n7,no", "--ignore oiled", {"ignore": "oiled"}, ([5, 7],)),
        ("time,weight\n5,70\n7,81", "--weights weight", {"ignore": ["weight"]}, ([5, 7],)),
        ("entry,time\n1,5\n2,7\n3,9", "--entry entry", {"ignore": "entry"}, ([5, 7, 9],)),
        ("time,lower,upper\n5,4,6", "--time time", {"time": "time"}, ([5],)),
        ("0\n5.5\n7", "--header no", {"header": False}, ([0, 5.5, 7],)),
        ("0\n5.5\n7", "--header yes", {"header": "yes"}, ([5.5, 7],)),
        ("id,time\na,5\nb,7\nMean,6", "line 4.*--skip-footer 1", {"skip_footer": 1}, ([5, 7],)),
        ("time\n5\n7\n\nSource: us", "line 5.*--skip-footer 1", {"skip_footer": 1}, ([5, 7],)),
        ("3\n4\n5\n6\n7\n25", "sum of.*--skip-footer 0", {"skip_footer": 1}, (range(3, 8),)),
        ("3\n4\ntime\n5\n7", "--skip 2", {"skip": 2}, ([5, 7],)),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(text=text)
    assert read(text=text, **options) == Sample(*expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,event\n", "no data"),
        ("Title\n\ntime,event\n5,1\n\n-7,0", 'column "time" in line 6 is -7'),
        ("time,event\n5,1\n,0", "line 3 is missing"),
        ("time,event\nNA,NA\n5,1", "line 2 is missing"),
        ("time,event\n5,1\n7", 'column "event" in line 3 is missing'),
        ("5.5,1\n6.5\n7.5,0\n8.5,1", "line 2 is missing"),
        ('time\n5\n""\n7', "line 3 is missing"),
        ('""\n5\n7', "line 1 is missing"),
        ("#DIV/0!\n5\n7", "line 1 is"),
        ("about 3\n5\n7", "line 1 is"),
        ("5.5,3,10\n6.5,4\n7.5,3,12", "could each be the time"),
        ("1;7\n2;5\n3;9", "could each be the time"),
        ("time,event\n5,F\n7,0", 'line 2 is "F"'),
        ("time,n_removed\n5,3\n7,0", "--removed n_removed"),
        ("time,broke\n5,1\n7,", "--event broke"),
        ("NA\n5\n7", "line 1 is missing"),
        ("time\nabc\n5\n7", 'line 2 is "abc"'),
        ("12O\n5\n7", 'line 1 is "12O"'),
        ("5\nabc\n7", 'line 2 is "abc"'),
        ("1.5, 2.x, 3\n4, 5, 6, 7, 8", 'line 1 is "2.x"'),
        ("1.5,,2.5,3", "value 2 in line 1 is missing"),
        ("time\n5\n<7", 'line 3 is "<7"'),
        ("time\n1.5\n2,5", "one decimal mark"),
        ("time,event\n2024-01-05,1", "a date"),
        ("time,event\n5,1\n1,234,1", "line 3 has more values"),
        ("time,event\n12,5,1\n30,5,0", "line 2 has more values"),
        ("time,event\n5+,1", "marked as censored"),
        ("time,event\n5,1\n7,-1", 'line 3 is "-1"'),
        ("lower,upper,event\n1,2,0", "does not agree"),
        ('time,note\n5,"open\n7,b\n9,c', "line 2 opens a quote"),
        ("id time event\n1 5 1\n2 0\n3 7 1", "line 3 has 2 values"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        read(text=text)


@pytest.mark.parametrize("name", datasets().index)
def test_bundled_data_survive_a_german_spreadsheet(name):
    sample = dataset(name)
    assert read(text=sample.to_frame().to_csv()) == sample
    assert read(text=sample.to_frame().to_csv(sep=";", decimal=",", index=False)) == sample


def test_sources(tmp_path, monkeypatch):
    path = tmp_path / "pumps.csv.gz"
    path.write_bytes(gzip.compress(CLEAN.encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    for source in (path, str(path), "-", io.StringIO(CLEAN), CLEAN, "12.5, 30+, 1207.25"):
        assert read(source) == PUMPS
    for source, message in [("pump.csv", "no file"), (tmp_path, "opened"), ([1], "Sample")]:
        with pytest.raises(ValueError, match=message):
            read(source)


def test_the_size_limit_also_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    for content in (b"1\n" * 501, gzip.compress(b"1\n" * 501)):
        with pytest.raises(ValueError, match="more than 1,000 bytes"):
            read(io.BytesIO(content))


def test_a_long_file_keeps_every_digit_and_its_line_numbers():
    time = np.random.default_rng(1).weibull(0.5, 5000)
    text = "time\n" + "\n".join(map(repr, time.tolist()))
    assert read(text=text) == Sample(time)
    with pytest.raises(ValueError, match="line 5003"):
        read(text=text + "\n\nx")


PIECES = [
    "time",
    "event",
    "1",
    "0",
    "25",
    ".",
    ",",
    ";",
    " ",
    "\t",
    "\n",
    "\n",
    '"',
    "+",
    "#",
    "NA",
]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_any_text_gives_a_sample_or_our_own_message(text):
    try:
        assert len(read(text=text)) <= len(re.findall(r"\d+", text))
    except ValueError as error:
        assert str(error).startswith("Cannot read the input: ")


def test_a_column_that_may_matter_is_never_passed_over_in_silence():
    rows = "\n2,1,1\n5,1,2\n7,1,3"
    for name in ("ltrunc", "t0", "wt"):
        with pytest.raises(ValueError, match=f'"{name}" may be'):
            read(text=f"time,event,{name}{rows}")
    assert 'not using column "other"' in read(text=f"time,event,other{rows}").source


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("from,to,count\n0,6,3\n6,12,8\n12,,9", 'ends of intervals, pass lower="from"'),
        ("fitted,failed\n2020-01-03,1\n2020-02-03,0", 'dates in column "fitted", but no durations'),
    ],
)
def test_a_table_without_plain_times_gets_the_remedy_that_suits_it(text, remedy):
    with pytest.raises(ValueError, match=remedy):
        read(text=text)


def test_the_name_of_a_bundled_data_set_is_pointed_to_dataset():
    with pytest.raises(ValueError, match=r"use pylife\.dataset"):
        read("carbon_fibre")
