"""Each way of saving a table gives the clean result, or a message that names the cause."""

import datetime as dt
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from mbap_plugin.core import sizes

CLEAN = """duty,date,start,end,work
007,2027-01-18,06:05,14:00,7:30
NA,2027-01-18,16:00,24:00,7:45
Zoë,2027-01-04,18:05,25:10,6:15
"""
EXPECTED = [
    ["2027-01-18 00:00:00", "007", "2027-01-18 06:05:00", "2027-01-18 14:00:00", "450"],
    ["2027-01-18 00:00:00", "NA", "2027-01-18 16:00:00", "2027-01-19 00:00:00", "465"],
    ["2027-01-04 00:00:00", "Zoë", "2027-01-04 18:05:00", "2027-01-05 01:10:00", "375"],
]
FRAME = pd.read_csv(io.StringIO(CLEAN), dtype=object, keep_default_na=False)


def understood(duties, **settings):
    table = mbap.RosterProblem(duties=duties, **{"drivers": 2} | settings).timetable()
    return table.astype(object).map(str).to_numpy().tolist()


def saved(folder, content, name="duties.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


SAVED_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", " , "),
    "upper-case header": lambda text: (
        text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2]
    ),
    "title": lambda text: "Depot north; winter\n\nPrinted on, Monday\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "extra column": lambda text: text.replace("\n", ',"a remark"\n'),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_table_in_every_saved_form(form, tmp_path):
    tables = {
        "duties": CLEAN,
        "drivers": "driver,carry_in\nRené,1:00\n07,-0:30\n",
        "absences": "driver,date\nRené,2027-01-04\n",
        "pins": "driver,date,duty\n07,2027-01-18,NA\n",
        "history": "driver,date,start,end\nRené,2027-01-03,8:00,9:00\n",
        "previous": "driver,date,duty\n07,2027-01-04,Zoë\n",
        "jobs": "job,duration\né,3\n02,4\nc,5\n",
        "machines": "machine,available_from\nm,0\nn,1\n",
        "conflicts": "one,other\né,02\n",
    }
    if form == "title":  # nothing but ids marks the header of a table of pairs
        tables["conflicts"] = tables["conflicts"].replace("one,other", "job_a,job_b")
    files = {
        name: saved(tmp_path, SAVED_FORMS[form](text), f"{name}.csv")
        for name, text in tables.items()
    }
    assert understood(files["duties"]) == EXPECTED
    assert (
        mbap.schedule(*(files.pop(name) for name in ("jobs", "machines", "conflicts"))).objective
        == 8
    )
    assert mbap.roster(**files).assignments["driver"].tolist() == ["René", "07", "07"]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("date", ["18.01.2027", "18.1.27", "4.1.2027"]),
        ("date", ["18/01/2027", "18/01/2027", "04/01/2027"]),
        ("date", ["1/18/2027", "01/18/2027", "1/4/2027"]),
        ("date", [20270118, "20270118", 20270104.0]),
        ("date", ["18 Jan 2027", "Mon, January 18, 2027", "04-Jan-27"]),
        ("date", ["2027-01-18 00:00:00", 46405, dt.date(2027, 1, 4)]),
        ("date", pd.to_datetime(FRAME["date"])),
        ("date", FRAME["date"].astype("category")),
        ("duty", FRAME["duty"].astype("string")),
        ("start", ["6:05", "16:00:00", "18h05"]),
        ("start", pd.to_datetime(FRAME["start"], format="%H:%M")),
        ("start", ["0605", "1600", "1805"]),
        ("start", pd.array([605, 1600, 1805], "Int64")),
        ("start", ["6:05 AM", "4 pm", "6:05\u202fp.m."]),
        ("start", [dt.time(6, 5), 16 / 24, "0,753472"]),
        ("start", pd.to_timedelta(FRAME["start"] + ":00")),
        ("end", ["2:00 PM", "12:00 AM", "01:10"]),
        ("end", ["2027-01-18T14:00", dt.datetime(1900, 1, 1), "1 day, 1:10:00"]),
        ("work", ["7h30m", "465 min", "PT6H15M"]),
        ("work", [450, 465, 375]),
        ("work", ["7,5", "7,75", "6,25"]),
        ("work", np.array([7.5, 7.75, 6.25], np.float32)),
        ("work", pd.to_timedelta(FRAME["work"] + ":00")),
    ],
)
def test_each_way_to_write_a_value(column, values):
    frame = FRAME.assign(**{column: values}).set_axis(pd.MultiIndex.from_tuples([(1, "a")] * 3))
    assert understood(frame) == EXPECTED
    problem = mbap.Problem.from_json(mbap.RosterProblem(duties=frame, drivers=2).to_json())
    assert understood(problem.duties) == EXPECTED


def test_json_parquet_and_an_index_of_ids(tmp_path):
    FRAME.to_parquet(tmp_path / "duties.parquet")
    assert understood(tmp_path / "duties.parquet") == EXPECTED
    assert understood(saved(tmp_path, FRAME.to_json(orient="records"), "a.json")) == EXPECTED
    assert (
        understood(saved(tmp_path, json.dumps({"duties": FRAME.to_dict("list")}), "b.json"))
        == EXPECTED
    )
    assert understood(FRAME.set_index("duty")) == EXPECTED


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


TYPED = [
    ["Winter duties"],
    [],
    ["Duty", "Date", "Start", "End", "Work (h)"],
    ["007", dt.date(2027, 1, 18), dt.time(6, 5), dt.time(14), 7.5],
    ["NA", dt.datetime(2027, 1, 18), dt.time(16), dt.timedelta(hours=24), 7.75],
    ["Zoë", "4.1.2027", "18:05", dt.timedelta(hours=25, minutes=10), 6.25],
]


def test_one_workbook_may_hold_all_the_tables(tmp_path):
    drivers = [["driver", "carry_in"], [7, dt.timedelta(hours=54, minutes=5)], [8, None]]
    book = workbook(
        tmp_path / "depot.xlsx",
        Notes=[["hello"]],
        Winter=TYPED,
        Drivers=drivers,
        Pins=[["driver", "date", "duty"], ["7", "2027-01-18", "NA"]],
    )
    assert understood(book, drivers=None) == EXPECTED
    assert mbap.roster(book).objective == 54 * 60 + 5 + 465


def test_merged_cells_and_timestamps_at_midnight(tmp_path):
    rows = [
        ["duty", "start", "end", "requires"],
        ["A", dt.datetime(2027, 1, 4, 16), dt.datetime(2027, 1, 5), "tram"],
        ["B", dt.datetime(2027, 1, 6), dt.datetime(2027, 1, 6, 4)],
    ]
    book = openpyxl.load_workbook(
        path := workbook(tmp_path / "a.xlsx", Duties=rows, Absence=[["driver", "date"]])
    )
    book["Duties"].merge_cells("D2:D3")
    book.save(path)
    problem = mbap.RosterProblem(duties=path, drivers=1)
    assert [(duty.work, *duty.requires) for duty in problem.depot.duties] == [
        (8 * 3600, "tram"),
        (4 * 3600, "tram"),
    ]
    assert problem.absences is not None
    assert mbap.min_drivers(path).drivers == 1


def test_a_choice_of_sheet(tmp_path):
    book = workbook(tmp_path / "depot.xlsx", Summer=TYPED[:4], Winter=TYPED)
    assert understood(book, sheet="winter") == understood(f"{book}#Winter") == EXPECTED
    with pytest.raises(mbap.InputError, match="say which holds the duties"):
        understood(book)


def test_a_spreadsheets_error_is_not_an_empty_cell(tmp_path):
    with pytest.raises(mbap.InputError, match=r'row 4, column "Work \(h\)": "#REF!"'):
        understood(workbook(tmp_path / "a.xlsx", Duties=[*TYPED[:3], [*TYPED[3][:4], "#REF!"]]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2027-01-18", "03/04/2027"), "day or the month first.*date_order"),
        (CLEAN.replace("2027-01-18", "18/01/2027").replace("2027-01-04", "01/14/2027"), "one way"),
        (CLEAN.replace("2027-01-04", "2027-02-30"), "row 4.*no day 30 in month 2"),
        (CLEAN.replace("start", "strat"), 'no column "start".*did you mean "strat".*--column'),
        (CLEAN.replace("work", "End"), 'two columns "end"'),
        (CLEAN.replace("7:45", "7,75"), "row 3: has 6 cells"),
        (CLEAN.replace("7:45", "900"), "needs a unit"),
        (CLEAN.replace("NA", '"NA'), "row 3.*quotation mark"),
        (CLEAN.replace("06:05", "6").replace("16:00", "16"), "hours or minutes"),
        (CLEAN.replace("Zoë", "Ночной").encode("cp1251"), "encoding"),
        (CLEAN.replace("06:05", "6.0").replace("16:00", "16.0"), "hours or minutes"),
        (CLEAN.replace("14:00", "2207-01-18 14:00"), "more than 7 days"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(200)), "UTF-8|not a text file"),
    ],
)
def test_what_cannot_be_read_names_its_cause(content, message, tmp_path):
    with pytest.raises(mbap.InputError, match=message):
        understood(saved(tmp_path, content))


def test_options_settle_what_is_ambiguous(tmp_path):
    file = saved(
        tmp_path,
        CLEAN.replace("2027-01-18", "03/04/2027").replace("Zoë", "Ночной").encode("cp1251"),
    )
    rows = understood(file, date_order="mdy", encoding="cp1251")
    assert (rows[0][0][:10], rows[2][1]) == ("2027-03-04", "Ночной")
    jobs = saved(tmp_path, "job;duration\na;1,250\n")
    with pytest.raises(mbap.InputError, match="decimal"):
        mbap.schedule(jobs, 1)
    assert [mbap.schedule(jobs, 1, decimal=mark).objective for mark in ",."] == [1.25, 1250]
    assert mbap.schedule(saved(tmp_path, "job;duration\na;1.250\nb;0,5\n"), 1).objective == 1250.5


def test_what_was_assumed_is_noted(tmp_path):
    notes = mbap.roster(saved(tmp_path, CLEAN.replace("work", "wrk").encode("cp1252")), 2).notes
    assert "Windows-1252" in notes[0]
    assert '"wrk" is not used (did you mean "work"?)' in notes[1]


def test_pairs_need_no_header(tmp_path):
    jobs = [(1, 3), (2, 3), (3, 6)]
    assert mbap.schedule(jobs, 2, saved(tmp_path, "1,2\n")).objective == 9


@pytest.mark.parametrize("limit", ["rows", "bytes", "cells"])
def test_sizes_are_limited(limit, tmp_path, monkeypatch):
    monkeypatch.setitem(sizes.MOST, limit, 2)
    with pytest.raises(mbap.InputError, match=f"{limit}, and the limit is 2"):
        understood(saved(tmp_path, CLEAN))


def test_archives_and_sheets_are_measured_before_they_are_unpacked(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(mbap.InputError, match="cells, and the limit"):
        understood(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("filler", bytes(10**6))
    monkeypatch.setitem(sizes.MOST, "unpacked bytes", 10**5)
    for read in (understood, mbap.read_tods):
        with pytest.raises(mbap.InputError, match="unpacked bytes"):
            read(tmp_path / "big.xlsx")
