"""Cells that calamine gives as something else, and times that xlsxwriter would shift."""

import datetime as dt
import pickle
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import mbap_plugin as mbap

JOBS = [["job", "duration", "bag", "remark"], ["a", 3, "x", "-"], ["b", 3, "x", "-"], ["c", 6]]
HOURS = 1 / 24


def workbook(path, rows, **settings):
    """A float is a time, in the format h:mm."""
    with xlsxwriter.Workbook(path, settings) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm"})
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, clock if isinstance(value, float) else None)
    return path


def jobs_with(folder, address, cell):
    """The jobs, as a spreadsheet saves them, with one cell's XML replaced."""
    with (
        zipfile.ZipFile(workbook(folder / "plain.xlsx", JOBS)) as source,
        zipfile.ZipFile(folder / "jobs.xlsx", "w") as target,
    ):
        for name in source.namelist():
            text = source.read(name).decode().replace(' fullCalcOnLoad="1"', "")
            target.writestr(name, re.sub(f'<c r="{address}".*?</c>', cell.format(address), text))
    return folder / "jobs.xlsx"


BAD_CELLS = {
    "error": '<c r="{}" t="e"><v>#N/A</v></c>',
    "line break": '<c r="{}" t="e"><f>IF(1,\n1/0)</f><v>#DIV/0!</v></c>',
    "other order": "<c t='e' r='{}'><v>#REF!</v></c>",
    "no place": '<c t="e"><v>#REF!</v></c>',
    "no value": '<c r="{}"><f>A1</f></c>',
    "empty value": '<c r="{}"><f>A1</f><v/></c>',
    "no text": '<c r="{}" t="str"><f t="shared" si="0"/></c>',
}


@pytest.mark.parametrize("cell", BAD_CELLS.values(), ids=BAD_CELLS)
@pytest.mark.parametrize(("address", "column"), [("A3", "job"), ("C3", "bag"), ("C1", None)])
def test_a_bad_cell_is_a_fault_that_names_it(cell, address, column, tmp_path):
    with pytest.raises(mbap.InputError, match=f"in cell {address} is a") as raised:
        mbap.schedule(jobs_with(tmp_path, address, cell), 2)
    assert [(f.row, f.column) for f in raised.value.faults] == [(int(address[1]), column)]


def test_an_error_of_a_newer_kind_is_named_too(tmp_path):
    with pytest.raises(mbap.InputError, match='"#SPILL!" in cell C3'):
        mbap.schedule(jobs_with(tmp_path, "C3", '<c r="{}" t="e"><v>#SPILL!</v></c>'), 2)


@pytest.mark.parametrize(
    ("address", "cell", "makespan"),
    [
        ("C3", '<c r="{}" t="str"><f>C2</f><v>x</v></c>', 9),
        ("C3", '<c r="{}" t="str"><f>""</f><v></v></c>', 6),
        ("B3", '<c r="{}"><f>1-1</f><v>0</v></c>', 6),
        ("D3", BAD_CELLS["error"], 9),
    ],
)
def test_stored_values_count_and_unused_columns_do_not(address, cell, makespan, tmp_path):
    problem = mbap.MachineProblem(jobs=jobs_with(tmp_path, address, cell), machines=2)
    assert mbap.run(pickle.loads(pickle.dumps(problem))).objective == makespan


def test_formulas_as_libraries_write_them(tmp_path):
    rows = [*JOBS, ["=A2&1", "=B2"], [None, None, None, "=A6"]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in (tmp_path / "a.xlsx", workbook(tmp_path / "b.xlsx", rows)):
        with pytest.raises(mbap.InputError, match="without a stored value") as raised:
            mbap.schedule(path, 2)
        assert [fault.value for fault in raised.value.faults] == ["=A2&1", "=B2"]
    assert mbap.schedule(workbook(tmp_path / "c.xlsx", [*JOBS, rows[-1]]), 2).objective == 9


def test_a_stored_zero_counts_beside_a_calculated_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "jobs.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["job", "duration"])
        sheet.write_column("A2", "ab")
        sheet.write_formula("B2", "=5-5", None, 0)
        sheet.write_formula("B3", "=5-3", None, 2)
    assert mbap.schedule(tmp_path / "jobs.xlsx", 1).objective == 2


def test_each_cell_of_an_uncalculated_array_is_a_fault(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "jobs.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["job", "remark", "duration"])
        sheet.write_column("A2", "abc")
        sheet.write_array_formula("B2:C3", "{=F2:G3}")
        sheet.write("C4", 0)
    with pytest.raises(mbap.InputError, match="without a stored value") as raised:
        mbap.schedule(tmp_path / "jobs.xlsx", 1)
    assert [fault.row for fault in raised.value.faults] == [2, 3]


def test_a_bad_cell_is_found_in_a_grid_and_in_a_file_for_a_kind_of_day(tmp_path):
    duties = [{"duty": "A", "date": "2027-03-01", "start": "8:00", "end": "9:00"}]
    grid = workbook(tmp_path / "grid.xlsx", [["driver", "2027-03-01"], ["a", "=Z9"]])
    with pytest.raises(mbap.InputError, match="in cell B2"):
        mbap.check_roster(grid, duties)
    week = workbook(tmp_path / "a.xlsx", [["duty", "start", "end"], ["=Z9", "8:00", "9:00"]])
    with pytest.raises(mbap.InputError, match="in cell A2"):
        mbap.roster({"Mon": week}, 1, start="2027-03-01")


@pytest.mark.parametrize("from_1904", [False, True])
def test_negative_times_and_times_past_midnight(from_1904, tmp_path):
    rows = [["duty", "date", "start", "end"], ["N", "2027-03-01", 24 * HOURS, 31.5 * HOURS]]
    duties = workbook(tmp_path / "duties.xlsx", rows, date_1904=from_1904)
    rows = [["driver", "carry_in"], ["a", -2 * HOURS], ["b", -30 * HOURS], ["c", 2000.5 * HOURS]]
    result = mbap.roster(duties, workbook(tmp_path / "drivers.xlsx", rows, date_1904=from_1904))
    assert result.loads["carry_in"].tolist() == [-120, -1800, 120030]
    assert str(result.timeline["start"][0]) == "2027-03-02 00:00:00"
    result.save(tmp_path / "out.csv")
    assert "N,2027-03-01,24:00,31:30," in (tmp_path / "out.csv").read_text()
    result.save(tmp_path / "out.xlsx")
    written = openpyxl.load_workbook(tmp_path / "out.xlsx")["Assignments"]
    assert [cell.value for cell in written[2][2:4]] == [dt.timedelta(hours=h) for h in (24, 31.5)]


def test_times_that_pandas_gave_a_date_are_written_as_times(tmp_path):
    duties = pd.DataFrame(
        {
            "duty": ["D", "N"],
            "date": "2027-03-01",
            "start": pd.to_datetime(["08:00", "17:00"], format="%H:%M"),
            "end": [dt.time(16), dt.datetime(1900, 1, 1, 0, 30)],  # as from read_excel
            "since": [dt.date(1900, 1, 1), dt.date(2020, 1, 1)],
        }
    )
    result = mbap.roster(duties, 2)
    for name in ("out.csv", "out.xlsx"):
        result.save(tmp_path / name)
        assert mbap.roster(tmp_path / name, 2).loads["work"].sum() == 930
    text = (tmp_path / "out.csv").read_text()
    assert "08:00:00,16:00:00,1900-01-01" in text
    assert "17:00:00,24:30,2020-01-01" in text
    written = openpyxl.load_workbook(tmp_path / "out.xlsx")["Assignments"]
    assert (written["D3"].value, written["E2"].value) == (dt.timedelta(hours=24.5), "1900-01-01")


def test_old_dates_in_a_column_of_the_callers_stay_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in (["job", "duration", "valid_from"], ["a", 1, dt.date(1900, 1, 1)]):
        book.active.append(row)
    book.save(tmp_path / "jobs.xlsx")
    rows = mbap.schedule(tmp_path / "jobs.xlsx", 1).to_dict()["assignments"]
    assert rows[0]["valid_from"] == "1900-01-01"
    jobs = [{"job": "a", "duration": 1, "built": dt.datetime(1850, 5, 1, 10)}]
    assert mbap.schedule(jobs, 1).to_dict()["assignments"][0]["built"] == "1850-05-01T10:00:00"


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_time_past_midnight_beside_a_timestamp(from_1904, tmp_path):
    stamp = (dt.date(2027, 3, 1) - dt.date(1904, 1, 1)).days + 1462 * (not from_1904) + 20 * HOURS
    rows = [["duty", "date", "start", "end"]]
    rows += [[duty, "2027-03-01", "18:00", end] for duty, end in (("A", 25 * HOURS), ("B", stamp))]
    duties = workbook(tmp_path / "duties.xlsx", rows, date_1904=from_1904)
    assert sorted(mbap.roster(duties, 2).loads["work"]) == [120, 420]


@pytest.mark.parametrize("text", ["<r>a & b</r>", "a\x01b", "a_x0041_b", "a\rb"])
def test_text_that_looks_like_markup_comes_back_as_it_was(text, tmp_path):
    mbap.schedule([(text, 1)], 1).save(tmp_path / "out.xlsx")
    assert mbap.check_schedule(tmp_path / "out.xlsx", [(text, 1)]).empty
