"""Rosters as operators keep them, with a column for each day."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from mbap_plugin.tables.day_names import place
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")
DUTIES = [
    {"duty": "E", "days": "daily", "start": "05:30", "end": "13:30"},
    {"duty": "L", "days": "daily", "start": "15:00", "end": "23:00"},
]
DAYS = {"start": MONDAY, "days": 3}
ROWS = "Ida,L,E,E / Jo,E,L,L"
SHORT_REST = "Driver Ida rests 6:30 between L on Mon 2027-05-03 and E on Tue 2027-05-04"


def faults_of(grid, drivers=None, **keywords):
    found = mbap.check_roster(grid, DUTIES, drivers, **DAYS | keywords)
    return [text.partition(";")[0] for text in found["message"]]


@pytest.mark.parametrize(
    "text",
    [
        f"driver,Mon 3,Tue 4,Wed 5 / {ROWS}",
        f"driver,3 May,4 May,5 May / {ROWS}",
        f"Driver,May 3rd,May 4th,May 5th / {ROWS}",
        f"driver,3,4,5 / {ROWS}",
        "Wed 5,Tue 4,Mon 3,driver / E,E,L,Ida / L,L,E,Jo",
        f"driver,Mon,Tue,Wed / {ROWS}",
        f"driver,03/05,04/05,05/05 / {ROWS}",
        f"driver,5/3/27,5/4/27,5/5/27 / {ROWS}",
        f"Fahrer,Mo 03.05.,Di 04.05.,Mi 05.05. / {ROWS}",
        f"Conducteur,lun. 3 mai,mar. 4 mai,mer. 5 mai / {ROWS}",
        f"driver,lunes 3,martes 4,miércoles 5 / {ROWS}",
        f"driver,pn 3 maja,wt 4 maja,śr 5 maja / {ROWS}",
        f"North depot,May 2027 / Printed,2027-04-20 / ,M,T,W / Name,3,4,5 / {ROWS}",
        f"driver,2027-05-03,2027-05-04,2027-05-05 / ,Mon,Tue,Wed / {ROWS}",
        "driver,Mon 3,Tue 4,Wed 5 / Ida,L,E,E / Page 1 of 2 / driver,Mon 3,Tue 4,Wed 5 / Jo,E,L,L",
        "Part 1 / driver,Mon 3,Tue 4 / Ida,L,E / Jo,E,L / Part 2 / "
        "driver,Wed 5,Thu 6 / Ida,E, / Jo,L,",
        "No,Driver,Mon 3,Tue 4,Wed 5,Hours / 1,Ida,L,E,E,24 / 2,Jo,E,L,L,24 / ,Total,2,2,2,48",
        ",Mon 3,Tue 4,Wed 5 / Ida,L,E,E / Jo,E,L,L / Kit,OFF,rest,OFF",
        "duty,Mon 3,Tue 4,Wed 5 / E,Jo,Ida,Ida / L,Ida,Jo,Jo / Leave,Kit + Lu,Kit;Lu,-",
        "Shift,Mon 3,Tue 4,Wed 5 / 05:30-13:30,Jo,Ida,Ida / 15:00-23:00,Ida,Jo,Jo",
        "driver,Mon 3,Tue 4,Wed 5 / Ida,1500-2300,5.30 – 13.30,E 0530-1330 / "
        "Jo,5:30am-1:30pm,15-23,L",
        f"driver,Mon 3,Tue 4,Wed 5 / {ROWS} / Kit,Annual Leave,Urlaub,[jury]",
    ],
)
def test_each_form_shows_the_one_short_rest(text):
    assert faults_of(sheet(text, "grid.csv")) == [SHORT_REST]


def test_a_frame_may_have_its_drivers_in_the_index_and_two_rows_of_headings():
    days = pd.MultiIndex.from_tuples([("Mon", 3), ("Tue", 4), ("Wed", 5)])
    grid = pd.DataFrame([[*"LEE"], [*"ELL"]], pd.Index(["Ida", "Jo"], name="employee"), days)
    assert faults_of(grid) == [SHORT_REST]


def test_names_stand_for_the_ids_of_the_drivers():
    drivers = [{"driver": 7, "name": "Ida"}, {"driver": 8, "name": "Jo"}]
    grid = sheet(f"Name,Mon 3,Tue 4,Wed 5 / {ROWS}", "grid.csv")
    assert faults_of(grid, drivers) == [SHORT_REST.replace("Ida", "7")]
    assert mbap.roster(DUTIES, drivers, **DAYS, previous=grid, min_rest="6h").changed == 0


@pytest.mark.parametrize(
    ("headings", "start", "before", "first"),
    [
        ("30,31,1", "2027-03-31", False, "2027-03-30"),
        ("Thu 30,Fri 31,Sat 1", "2028-01-01", False, "2027-12-30"),
        ("30 Dec,31 Dec,1 Jan", "2028-01-02", True, "2027-12-30"),
        ("Fri 26,Sat 27,Sun 28", "2027-03-01", True, "2027-02-26"),
        ("Thu,Fri,Mon", "2027-03-01", False, "2027-02-25"),
        ("mar 2,mié 3", "2027-03-02", False, "2027-03-02"),
        ("Mar 2,Mar 3", "2027-01-02", False, "2027-03-02"),
    ],
)
def test_headings_are_placed_by_the_start(headings, start, before, first):
    dates = place(headings.split(","), dt.date.fromisoformat(start), None, before=before)
    assert dates[0].isoformat() == first


@pytest.mark.parametrize(
    ("text", "keywords", "words"),
    [
        (f"driver,Mon 3,Tue 4,Wed 5 / {ROWS}", {"start": None}, "give the first date as start"),
        (f"driver,Tue 3,Wed 4,Thu 5 / {ROWS}", {}, "hold start, Mon 2027-05-03"),
        ("driver,Mon 3,Tue 4,Wed 55 / Ida,L,E,E", {}, '"Wed 55" is no day'),
        ("driver,Mo 3.5.,Di 4.5.,Mi 5.5. Fest / Ida,L,E,E", {}, '"Mi 5.5. Fest" is no day'),
        (f"Who,Mon 3,Tue 4,Wed 5 / {ROWS}", {}, "--column driver=Who"),
        ("driver,Mon 3,Tue 4 / Ida,0700-1500,E", {}, "the times of no duty on Mon 2027-05-03"),
        (f"driver,Mon 3,Tue 4,Wed 5 / {ROWS}", {"codes": {"U": "Ell"}}, '"Ell" is not OFF, absent'),
    ],
)
def test_what_is_in_doubt_is_refused(text, keywords, words):
    with pytest.raises(mbap.InputError, match=words):
        faults_of(sheet(text, "grid.csv"), **keywords)


def test_the_mapping_that_is_offered_for_the_side_works():
    grid = sheet(f"Who,Mon 3,Tue 4,Wed 5 / {ROWS}", "grid.csv")
    assert faults_of(grid, columns={"driver": "Who"}) == [SHORT_REST]
    grid = sheet("What,Mon 3,Tue 4,Wed 5 / E,Jo,Ida,Ida / L,Ida,Jo,Jo", "grid.csv")
    assert faults_of(grid, columns={"duty": "What"}) == [SHORT_REST]
    assert mbap.roster(
        DUTIES, **DAYS, drivers=["Ida", "Jo"], previous=grid, columns={"duty": "What"}
    ).solved


def test_times_serve_only_where_nothing_tells_the_duties_apart():
    grid = sheet("driver,Mon 3 / Ida,0530-1330 / Jo,0530-1330", "grid.csv")
    twins = [DUTIES[0], DUTIES[0] | {"duty": "F"}]
    assert mbap.check_roster(grid, twins, start=MONDAY, days=1).empty
    with pytest.raises(mbap.InputError, match="times of E and F on Mon 2027-05-03; write the id"):
        mbap.check_roster(grid, [twins[0], twins[1] | {"work": "7h"}], start=MONDAY, days=1)


def test_an_unknown_code_is_named_once_and_can_be_mapped():
    grid = sheet("driver,Mon 3,Tue 4,Wed 5 / Ida,L,T,E / Jo,E,L,L / Kit,U,early,U", "grid.csv")
    with pytest.raises(mbap.InputError) as caught:
        faults_of(grid)
    assert [fault.value for fault in caught.value.faults] == ["T", "U", "early"]
    assert "1 more cell" in str(caught.value) and "--codes U=absent" in str(caught.value)
    assert faults_of(grid, codes="u=paid,T=OFF,early=E") == []
    assert faults_of(grid, codes={"U": "OFF", "T": "work", "early": "E"}) == [
        "Driver Ida rests 10:00 between L on Mon 2027-05-03 and T on Tue 2027-05-04"
    ]


def test_a_driver_who_is_marked_sick_is_not_called_in():
    rows = "Ida,E,E,E / Jo,L,L,L / Kit,sick,SICK,OFF / Lu,OFF,OFF,OFF"
    grid = sheet(f"driver,Mon 3,Tue 4,Wed 5 / {rows}", "grid.csv")
    found = mbap.replacements(grid, DUTIES, date="2027-05-04", duty="E", **DAYS)
    assert found["driver"][found["changes"] == 1].tolist() == ["Lu"]
    ill = [{"driver": "Ida", "date": MONDAY}]
    problem = mbap.RosterProblem(
        duties=DUTIES, drivers=["Ida", "Jo", "Kit", "Lu"], previous=grid, absences=ill, **DAYS
    )
    result = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert result.changes["driver"].tolist() == ["Lu"]
    assert noted(result, "2 cells read as absences")


def test_leave_that_is_merged_across_days_covers_them_all():
    book = openpyxl.Workbook()
    days = [dt.date(2027, 5, day) for day in (3, 4, 5)]
    for row in (["May"], ["driver", *days], ["Ida", "E"], ["Jo", *"LLL"], ["Kit", "leave"]):
        book.active.append(row)
    for cells in ("A1:D1", "B3:D3", "B5:D5"):
        book.active.merge_cells(cells)
    book.save("grid.xlsx")
    assert faults_of("grid.xlsx") == []
    found = mbap.replacements("grid.xlsx", DUTIES, date="2027-05-05", duty="E", **DAYS)
    assert found["changes"].isna().all()


def test_a_form_of_31_days_serves_a_shorter_month():
    text = f"driver,{','.join(map(str, range(1, 32)))} / Ida,{',' * 26}L,E"
    found = faults_of(sheet(text), start="2027-02-01", days=28, allow_uncovered=True)
    assert [each[:21] for each in found] == ["Driver Ida rests 6:30"]


def test_drivers_of_one_cell_are_parted_where_another_cell_shows_them():
    grid = sheet('duty,Mon 3,Tue 4 / E,"Lee, Jo",Ida & Kit / L,Ida,')
    assert mbap.measure_roster(grid, DUTIES, **DAYS)["driver"].tolist() == ["Lee, Jo", "Ida", "Kit"]


@pytest.mark.parametrize("reason", ["CPC + first aid", "ward 9-11"])
def test_any_reason_is_read_back_from_our_workbook(reason):
    away = [{"driver": 3, "date": MONDAY, "reason": reason}]
    mbap.roster(DUTIES, 3, **DAYS, absences=away).save("own.xlsx")
    assert faults_of("own.xlsx") == []
    found = mbap.replacements("own.xlsx#Roster", DUTIES, date=MONDAY, duty="L", **DAYS)
    assert f"({reason})" in found.set_index("driver")["reason"][3]
