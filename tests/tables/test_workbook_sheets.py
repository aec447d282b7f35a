"""Which sheet is read, and what a workbook cannot hold."""

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import noted

pytestmark = pytest.mark.usefixtures("scratch")

OLD, NEW = ([["job", "duration"], ["a", length], ["b", length]] for length in (1, 5))
HEAD, DUTY = ["duty", "date", "start", "end", "odd"], ["A", "2027-05-03", "6:00", "14:00", 1]


def book(**sheets):
    """A sheet whose name is in lower case is hidden."""
    file = openpyxl.Workbook()
    file.remove(file.active)
    for name, rows in sheets.items():
        sheet = file.create_sheet(name)
        sheet.sheet_state = "hidden" if name.islower() else "visible"
        for row in rows:
            sheet.append(row)
    file.save("shop.xlsx")
    return "shop.xlsx"


def test_a_hidden_sheet_is_read_only_if_it_is_named():
    result = mbap.schedule(book(May=NEW, jobs=OLD), 2)
    assert (result.objective, result.reading["jobs"]) == (5, 'job, duration; from the sheet "May"')
    assert noted(result, "hidden", '"shop.xlsx#jobs"')
    assert mbap.schedule("shop.xlsx#jobs", 2).objective == 1
    assert mbap.schedule(book(May=NEW, april=OLD), 2, strict=True).objective == 5


@pytest.mark.parametrize("others", [{}, {"Rates": [["Rate"], [9]]}])
def test_the_error_names_it_where_no_other_sheet_will_do(others):
    with pytest.raises(mbap.InputError, match=r'hidden.*"shop\.xlsx#jobs"'):
        mbap.schedule(book(Readme=[["Read me"], ["Ask first"]], jobs=OLD, **others), 2)


def test_nor_is_one_beside_the_main_table():
    file = book(Jobs=NEW, conflicts=[["a", "b"]], machines=[["machine"], ["m"]])
    with pytest.raises(mbap.InputError, match=r'hidden.*"shop\.xlsx#machines"'):
        mbap.schedule(file)
    result = mbap.schedule(file, "shop.xlsx#machines")
    assert result.objective == 10
    assert noted(result, "hidden", '"shop.xlsx#conflicts"')


@pytest.mark.parametrize("value", [1e12, -1e20, 1e300, -700_000])
@pytest.mark.parametrize("pattern", ["[h]:mm", "yyyy-mm-dd"])
def test_a_time_beyond_any_calendar_is_a_fault_of_its_own_cell(value, pattern, capfd):
    def with_cell(address):
        file = openpyxl.load_workbook(book(Duties=[HEAD, DUTY]))
        file.active[address], file.active[address].number_format = value, pattern
        file.save("shop.xlsx")
        return mbap.roster("shop.xlsx", 1)

    assert with_cell("E2").solved
    with pytest.raises(mbap.InputError, match='row 2, column "end"'):
        with_cell("D2")
    assert capfd.readouterr() == ("", "")


def test_a_plugins_tables_may_have_any_names():
    names = ["in/out", "in:out", "summary!" * 9, "'"]
    tables = dict.fromkeys(names, pd.DataFrame({"a": [1]}))
    mbap.Result(status=mbap.Status.FEASIBLE, objective=1, tables=tables).save("out.xlsx")
    assert openpyxl.load_workbook("out.xlsx").sheetnames[:2] == ["In-Out", "In-Out (2)"]


def test_text_is_never_cut_to_fit_a_cell():
    result = mbap.schedule([{"job": "a", "duration": 1, "log": "x" * 40_000}], 1)
    with pytest.raises(mbap.InputError, match=r'row 2, column "log".*CSV'):
        result.save("out.xlsx")
