"""A first row that is data is never lost, and never offered as a column's name."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")

JOBS = "pack,40 / ship,15 / bill,25"
DUTY = [{"duty": "A", "date": MONDAY, "start": "06:00", "end": "14:00"}]


def refusal(call, *given, **more):
    with pytest.raises(mbap.InputError) as raised:
        call(*given, **more)
    return str(raised.value), raised.value.faults[0].fix


def test_its_columns_are_mapped_by_position_also_after_a_trip_through_json():
    text, fix = refusal(mbap.schedule, sheet(JOBS), 2)
    assert "has no header" in text
    problem = mbap.MachineProblem(jobs="duties.csv", machines=2, strict=True, **fix)
    assert mbap.run(mbap.Problem.from_json(problem.to_json())).objective == 40


def test_a_mapping_to_values_of_the_first_row_keeps_that_row():
    result = mbap.schedule(sheet(JOBS), 2, columns={"job": "pack", "duration": "40"})
    assert result.objective == 40
    assert noted(result, "no header", "row 1")


@pytest.mark.parametrize(
    "header", ["Auftrag,Dauer", "Auftrag,2027", "0,1", "T1,T2", "SKU,500", "Part,8h", "file,0"]
)
def test_a_real_header_is_not_read_as_a_row(header):
    columns = dict(zip(("job", "duration"), header.split(","), strict=True))
    result = mbap.schedule(sheet(f"{header} / {JOBS}"), 2, columns=columns, strict=True)
    assert len(result.assignments) == 3


def test_a_title_and_a_further_column_get_notes():
    file = sheet("Night batch / pack,40,db / ship,15,db")
    result = mbap.schedule(file, 2, **refusal(mbap.schedule, file, 2)[1])
    assert noted(result, "title", "row 1")
    assert noted(result, '"column 3"')


def test_a_workbook():
    book = openpyxl.Workbook()
    for name, hour in (("K", 6), ("L", 9)):
        book.active.append([name, dt.date(2027, 5, 3), dt.time(hour), dt.time(hour + 8)])
    book.save("duties.xlsx")
    columns = refusal(mbap.roster, "duties.xlsx", 2)[1]["columns"] | {"date": "column 2"}
    assert len(mbap.roster("duties.xlsx", 2, columns=columns).assignments) == 2


def test_bare_names_may_have_a_header_or_not_so_neither_is_guessed():
    text, fix = refusal(mbap.roster, DUTY, sheet("Ida / Jo / Kit", "drivers.csv"))
    assert (fix, "=Ida" in text, "driver=column 1" in text) == (None, False, True)
    for column, count in (("column 1", 3), ("Ida", 2)):
        assert mbap.roster(DUTY, "drivers.csv", columns={"driver": column}).drivers == count


@pytest.mark.parametrize("names", ["Driver A / Driver B", "Persson / Berg", "D01 / D02", "7 / 9"])
def test_no_driver_is_offered_as_the_name_of_the_column(names):
    text, _ = refusal(mbap.roster, DUTY, sheet(names, "drivers.csv"))
    assert f'"driver": "{names.split(" / ")[0]}"' not in text
    assert '"driver": "column 1"' in text


def test_a_frame_that_took_its_first_row_for_names():
    text, fix = refusal(mbap.schedule, pd.read_csv(sheet(JOBS)), 2)
    assert (fix, "header=None" in text, "=pack" in text) == (None, True, False)
    frame = pd.read_csv("duties.csv", header=None)
    assert mbap.schedule(frame, 2, **refusal(mbap.schedule, frame, 2)[1]).objective == 40


def test_a_job_that_is_called_job_does_not_make_its_duration_a_name():
    text, fix = refusal(mbap.schedule, sheet("job,40 / ship,15"), 2)
    assert (fix, "duration=40" in text) == (None, False)


def test_a_position_that_is_meant_for_another_file_is_refused():
    duties, away = sheet(f"A,{MONDAY},6:00,14:00"), sheet(f"ill,{MONDAY},1", "away.csv")
    places = {"duty": 1, "date": 2, "start": 3, "end": 4, "driver": 3}
    columns = {name: f"column {at}" for name, at in places.items()}
    assert "give it a header" in refusal(mbap.roster, duties, 2, absences=away, columns=columns)[0]


@pytest.mark.parametrize("bad", ["", "inf", "#DIV/0!", "about 40", "?", "tbd"])
def test_a_first_row_with_a_bad_cell_is_neither_a_title_nor_a_header(bad):
    file = sheet(f"pack,{bad} / ship,15 / bill,25")
    assert "pack" not in str(refusal(mbap.schedule, file, 2)[1])
    with pytest.raises(mbap.InputError) as raised:
        mbap.schedule(file, 2, columns={"job": "column 1", "duration": "column 2"})
    assert [(each.row, each.column) for each in raised.value.faults] == [(1, "column 2")]


@pytest.mark.parametrize("name", [None, 500])
def test_a_series_that_pandas_saved_has_a_header(name):
    pd.Series({"pack": 40, "ship": 15}, name=name).to_csv("jobs.csv")
    columns = {"job": "column 1", "duration": name or 0}
    assert len(mbap.schedule("jobs.csv", 2, columns=columns, strict=True).assignments) == 2


def test_a_figure_is_not_offered_as_a_name_for_the_words_beside_it():
    text, fix = refusal(mbap.schedule, sheet("pack,40,urgent,Ida / ship,15,1,2 / bill,5,3,4"), 2)
    assert (fix, "duration=40" in text) == (None, False)


def test_a_file_with_days_of_its_own_is_not_given_others():
    file = sheet("Spare,Sat,0610,1420 / 102,Mon-Fri,0900,1715 / 103,Mon-Fri,1405,2230")
    assert "Mon-Fri=" not in refusal(mbap.rota, file, 3)[0]
    columns = {"duty": "column 1", "start": "column 3", "end": "column 4"}
    assert refusal(mbap.rota, file, 3, columns=columns)[1] == {"columns": {"days": "column 2"}}
