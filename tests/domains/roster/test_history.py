"""History from results, saved rosters, grids and lists, and the balance that it carries over."""

import json
import runpy

import pytest

import mbap_plugin as mbap
from tests.conftest import ROOT
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")
DUTIES = [
    {"duty": "E", "days": "Mon-Fri", "start": "05:30", "end": "13:30", "work": "7:30"},
    {"duty": "L", "days": "Sun", "start": "15:00", "end": "23:00", "work": "7:00"},
]
DRIVERS = [{"driver": "Ida", "contract": "21h"}, {"driver": "Jo", "contract": "21h"}]
LEAVE = [
    {"driver": "Jo", "date": "2027-04-26", "end_date": "2027-04-27", "credit": "6h"},
    {"driver": "Jo", "date": "2027-04-28", "start": "9:00", "end": "13:00", "counts_as": "work"},
]
DAY = {"start": MONDAY, "days": 1}


@pytest.fixture(scope="module")
def april():
    """Ida has every duty: 44:30, of which the last ends on Sunday at 23:00."""
    pins = [("Jo", f"2027-04-{day}", "OFF") for day in (29, 30)] + [("Jo", "2027-05-02", "OFF")]
    return mbap.roster(DUTIES, DRIVERS, start="2027-04-26", absences=LEAVE, pins=pins)


def saved(result, name):
    result.save(name)
    return name


@pytest.mark.parametrize(
    "form",
    [
        lambda result: result,
        lambda result: result.to_json(),
        lambda result: result.to_dict(),
        lambda result: result.grid,
        lambda result: [result],
        lambda result: saved(result, "april.json"),
        lambda result: saved(result, "april.xlsx"),
        lambda result: saved(result, "april.csv"),
        lambda result: result.assignments[["driver", "date", "duty"]],
        lambda result: [result.grid.iloc[:, :3], result.assignments[3:]],
        lambda _: sheet("driver,Mon 26,Tue 27,Wed 28,Thu 29,Fri 30,Sat 1,Sun 2 / Ida,E,E,E,E,E,,L"),
    ],
)
def test_each_form_binds_the_rules_and_carries_the_same_balance(april, form):
    given = {"history": form(april), "absences": LEAVE, "carry_over": True} | DAY
    problem = mbap.RosterProblem(duties=DUTIES, drivers=DRIVERS, **given)
    result = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert result.loads["carry_in"].tolist() == [23.5 * 60, -11 * 60]
    broken = mbap.check_roster([("Ida", MONDAY, "E")], DUTIES, **given)
    assert broken["rule"].tolist() == ["min_rest"]


@pytest.mark.parametrize("name", [None, "april.json", "april.xlsx"])
def test_a_result_brings_its_own_leave_and_courses(april, name):
    history = saved(april, name) if name else april
    result = mbap.roster(DUTIES, DRIVERS, history=history, carry_over=True, **DAY)
    assert result.loads["carry_in"].tolist() == [23.5 * 60, -11 * 60]
    assert result.notes == ()


def test_tables_in_a_list_may_write_their_columns_each_in_its_own_way(april):
    earlier = [{"driver": "Jo", "Report": "2027-04-25 15:00", "end": "23:00", "work_minutes": 400}]
    drivers = [DRIVERS[0] | {"carry_in": "-1h"}, DRIVERS[1]]
    given = {"history": [april, earlier], "columns": {"start": "Report"}, "carry_over": True}
    result = mbap.roster(DUTIES, drivers, **given, **DAY)
    assert result.loads["carry_in"].tolist() == [19.5 * 60, -14 * 60 + 400]


def test_a_joiner_owes_nothing_for_the_time_before(april):
    new = {"driver": "Kit", "contract": "21h", "start_date": "2027-05-01"}
    result = mbap.roster(DUTIES, [*DRIVERS, new], history=april, carry_over=True, **DAY)
    assert result.loads["carry_in"][2] == -6 * 60


def test_times_in_a_grid_of_history_need_no_duty():
    grid = sheet("driver,Sat 1,Sun 2 / Ida,sick,1800-0200 / Jo,,")
    found = mbap.check_roster([("Ida", MONDAY, "E")], DUTIES, history=grid, **DAY)
    assert "rests 3:30" in found["message"][0]


def test_an_id_that_did_not_run_then_is_refused():
    with pytest.raises(mbap.InputError, match="not a duty on Sun 2027-05-02"):
        mbap.roster(DUTIES, DRIVERS, history=sheet("driver,date,duty / Ida,2027-05-02,E"), **DAY)


def test_carry_over_says_when_it_has_too_little_history(april):
    assert noted(mbap.roster(DUTIES, DRIVERS, carry_over=True, **DAY), "no history")
    later = mbap.roster(DUTIES, DRIVERS, history=april, carry_over=True, start="2027-05-31", days=1)
    assert noted(later, "history ends on 2027-05-02")


def test_a_problem_in_json_opens_no_file_of_history(april):
    problem = json.loads(mbap.RosterProblem(duties=DUTIES, drivers=DRIVERS, **DAY).to_json())
    with pytest.raises(mbap.InputError, match="not the name of a file"):
        mbap.Problem.from_json(json.dumps(problem | {"history": [saved(april, "april.json")]}))


def test_the_example_of_a_quarter(capsys):
    runpy.run_path(str(ROOT / "examples/quarter/plan.py"), run_name="__main__")
    sick_call, broken, hours = capsys.readouterr().out.splitlines()
    assert int(sick_call.split()[-1]) > 0
    assert broken.endswith("break: 0")
    balances = json.loads(hours.partition(": ")[2])
    assert max(balances) - min(balances) < 8  # a duty


@pytest.mark.parametrize("way", ["paid", "work"])
def test_hours_of_leave_and_a_course_still_count_in_the_next_roster(way):
    away = {"driver": "Ida", "date": "2027-05-04", "start": "14:00", "end": "16:00", "credit": "3h"}
    early = mbap.roster(
        DUTIES[:1],
        ["Ida"],
        start=MONDAY,
        days=2,
        absences=[away | {"counts_as": way}],
        allow_uncovered=True,
        max_days_per_week=1 + (way == "work"),
    )
    rows, cap = [("Ida", "2027-05-05", "E")], {"max_weekly_work": "17h"}
    found = mbap.check_roster(rows, DUTIES, history=early, **cap)
    assert "works 18:00" in found["message"].item()


def test_weeks_without_dates_are_laid_one_after_the_other():
    header = "driver,Mon,Tue,Wed,Thu,Fri,Sat,Sun"
    weeks = [sheet(f"{header} / Ida,E,,,,,,", f"{name}.csv") for name in "ab"]
    result = mbap.roster(DUTIES, DRIVERS, history=weeks, carry_over=True, **DAY)
    assert result.loads["carry_in"].tolist() == [(15 - 42) * 60, -42 * 60]
    assert noted(result, "a.csv", "2027-04-19 to 2027-04-25")


@pytest.mark.parametrize(
    ("cells", "hours"), [("0600-0900 1500-1900,", 7), ("E,5:00", 5), ("E,", 7.5)]
)
def test_the_work_of_a_row_without_times(cells, hours):
    history = sheet(f"driver,date,duty,work / Ida,2027-04-30,{cells}")
    result = mbap.roster(DUTIES, ["Ida"], history=history, carry_over=True, **DAY)
    assert result.loads["carry_in"].item() == 60 * hours


def test_an_unknown_id_is_not_taken_for_times():
    with pytest.raises(mbap.InputError, match='"2-10" are the times of no duty'):
        mbap.roster(DUTIES, ["Ida"], history=sheet("driver,date,duty / Ida,2027-04-30,2-10"), **DAY)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"duty": "L", "work": "7h", "work_minutes": 60}, "work in two columns"),
        ({"duty": None, "work": "7h"}, 'column "duty": is empty'),
        ({"driver": None, "start": None, "end": None, "counts_as": "paid"}, '"driver": is empty'),
        ({"start": "9:00", "end": None, "counts_as": "paid"}, 'column "end": is empty'),
    ],
)
def test_a_row_that_lacks_a_cell_or_says_two_things_is_refused(row, words):
    earlier = [{"driver": "Ida", "date": "2027-04-30", "duty": "E"}]
    later = [{"driver": "Ida", "date": "2027-05-02"} | row]
    with pytest.raises(mbap.InputError, match=words):
        mbap.roster(DUTIES, ["Ida"], history=[earlier, later], **DAY)
