"""Totals, fences, headers and spellings, as people keep them."""

import json

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from mbap_plugin.tables.dates import parse_weekdays
from mbap_plugin.tables.times import parse_clock
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")


@pytest.mark.parametrize(
    "label", ["TOTAL:", "Grand total", "Summe", "Yhteensä", "Итого", "合計", "Σύνολο", ""]
)
def test_a_total_is_left_out_in_any_language(label):
    result = mbap.schedule(sheet(f"job,duration / saw,7 / sand,7 / glue,14 / {label},28"), 2)
    assert result.objective == 14
    assert noted(result, "row 5", "left out")


@pytest.mark.parametrize(
    ("rows", "jobs", "words"),
    [
        ("saw,7 / sand,7 / glue,14", 3, None),
        ("saw,7 / sand,7 / total,3", 3, None),
        ("total,14 / saw,7 / sand,7", 3, None),
        ("J1,1:10 / J2,0:30 / J3,0:20 / Cleanup,2:00", 4, "is kept"),
        ("load,7 / parse,7 / sum invoices,14", 3, None),
        ("a,1 / b,2 / Total,3 / Mean,1.5", 4, "is kept"),
        ("a,1 / b,2 / Subtotal,3 / c,5", 4, "is kept"),
        ("saw,1 / sand,2 / glue,3 / paint,6", 4, "is kept"),
        ("saw,50 / sand,50 / Total,96", 3, "is kept"),
    ],
)
def test_sums_and_names_alone_make_no_total(rows, jobs, words):
    result = mbap.schedule(sheet(f"job,duration / {rows}"), 1)
    assert len(result.assignments) == jobs
    assert noted(result, words) if words else not result.notes


@pytest.mark.parametrize("beside", ["-", "min", "all", "4.5"])
def test_a_total_may_have_more_in_its_row(beside):
    jobs = sheet(f"job,duration,size / a,1,4 / b,2,5 / Total,3,{beside}")
    assert mbap.schedule(jobs, 1).objective == 3


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("driver / Ann / Bob / Total: 2", 2),
        ("driver,carry_in_hours / Ann,0 / Bob,0 / Tong,0", 3),
        ("driver / M / D1 / D2", 3),
        ("driver,note / H,new / B,since 2020", 2),
        ("``` / driver / Ann / Bob / ``` / Hope that this helps", 2),
    ],
)
def test_who_is_a_driver(text, count):
    duties = sheet("duty,days,start,end / A,Mon,6:00,9:00")
    assert mbap.roster(duties, sheet(text, "drivers.csv"), start=MONDAY).drivers == count


def test_totals_of_drivers_and_of_duties():
    duties = sheet(
        "duty,days,start,end,work / A,Mon,6:00,9:00,2:30 / B,Mon,7:00,9:00,2h / Sum,,,,4:30"
    )
    drivers = pd.DataFrame({"driver": [7, "Total"], "contract_hours": 20})
    drivers = pd.concat([drivers[:1].assign(driver=6, contract_hours=0), drivers])
    result = mbap.roster(duties, drivers, start=MONDAY)
    assert (result.drivers, len(result.assignments), len(result.notes)) == (2, 2, 2)


def test_a_total_that_is_a_formula():
    book = openpyxl.Workbook()
    for row in (["job", "duration"], ["a", 2], ["b", 3], ["Total", "=SUM(B2:B3)"]):
        book.active.append(row)
    book.save("jobs.xlsx")
    assert mbap.schedule("jobs.xlsx", 1).objective == 5


def test_a_code_fence_is_no_driver():
    drivers = sheet("```csv / driver / ann / ```", "drivers.csv")
    result = mbap.roster(sheet("duty,days,start,end / A,Mon,6:00,9:00"), drivers, start=MONDAY)
    assert result.drivers == 1
    assert noted(result, "code fence", "row 1 and 4")


@pytest.mark.parametrize(
    "header",
    [
        "duty,days,start,,end,,work / ,,Time,Place,Time,Place,",
        "duty,days,start,from,end,to,work / ,,(hh:mm),,(hh:mm),,(hh:mm)",
        "duty,days,Times,,,,work / ,,start,from,end,to,",
        "duty,days,Out,,In,,Paid / duty,days,start,place,end,place,work",
        " / ".join([*(f"Remark {n},see over" for n in range(60)), "duty,days,start,,end,,work"]),
    ],
    ids=["places", "formats", "groups", "merged", "far down"],
)
def test_headers(header):
    rows = "A,Mon,6:00,Yard,14:00,Quay,7:30 / B,Tue,6:00,Yard,14:00,Quay,7:00"
    assert mbap.roster(sheet(f"{header} / {rows}"), 1, start=MONDAY).objective == 870


def test_a_second_row_may_give_the_unit_or_the_pieces():
    duties = sheet("duty,days,start,end,work / ,,,,min / A,Mon,6:00,14:00,9")
    assert mbap.roster(duties, 1, start=MONDAY).objective == 9
    duties = sheet(
        "duty,days,Piece 1,,Piece 2, / ,,start,end,start,end / A,Mon,6:00,9:00,15:00,17:00"
    )
    assert mbap.roster(duties, 1, start=MONDAY).objective == 300


def test_a_first_row_at_fault_is_no_header():
    with pytest.raises(mbap.InputError, match='row 2, column "duration"'):
        mbap.schedule(sheet("job,duration / saw,soon / sand,3"), 1)


@pytest.mark.parametrize("text", ["1.00:40", "1.00:40:00", "00:40+1", "0:40 (+1)", "24:40"])
def test_times_on_the_next_day(text):
    assert parse_clock(text) == (24 * 60 + 40) * 60


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *[(text, "01234") for text in ("MF", "M-F", "MTWTF", "Mo-Fr", "Mondays to Fridays")],
        *[("MWF", "024"), ("TuTh", "13"), ("SaSu", "56"), ("Sat and Sun", "56"), ("Weds", "2")],
        ("every day", "0123456"),
    ],
)
def test_day_names(text, days):
    assert parse_weekdays(text) == set(map(int, days))


@pytest.mark.parametrize("text", ["S", "T", "MS", "5", "Mon-"])
def test_day_names_that_could_be_either(text):
    with pytest.raises(ValueError, match="not days of the week"):
        parse_weekdays(text)


def test_jobs_by_name():
    jobs = {"jobs": 4, "duration": 3, "weld": 1}
    sheet(json.dumps(jobs), "jobs.json")
    for source in (jobs, pd.Series(jobs), "jobs.json"):
        assert mbap.schedule(source, 2).objective == 4
    problem = mbap.Problem.from_json('{"kind": "machines", "jobs": {"a": "1:30"}, "machines": 1}')
    assert mbap.run(problem).objective == 90
    with pytest.raises(mbap.InputError, match='the key "a" twice'):
        mbap.schedule(sheet('{"a": 1, "a": 2}', "twice.json"), 1)


def test_an_id_with_a_point_and_a_zero():
    duties = sheet("duty,days,start,end,depot / 11,Mon,6:00,9:00,2.0")
    drivers = sheet("driver,depot / 103,2 / 104,2", "drivers.csv")
    pins = sheet(f"driver,date,duty / 104.0,{MONDAY},11.0", "pins.csv")
    assert mbap.roster(duties, drivers, pins=pins, start=MONDAY).loads["duties"].tolist() == [0, 1]
    apart = mbap.schedule({"1": 5, "1.0": 5, "2": 1}, 2, [("1.0", "2")]).assignments["machine"]
    assert apart[0] == apart[2] != apart[1]


def test_rest_is_a_day_off_unless_a_duty_is_called_so():
    grid = sheet(f"driver,{MONDAY},2027-05-04 / 1,A,Rest / 2,R,A", "grid.csv")
    assert mbap.check_roster(grid, sheet("duty,days,start,end / A,Mon-Tue,6:00,9:00")).empty
    duties = sheet("duty,days,start,end / A,Mon-Tue,6:00,9:00 / R,Tue,6:00,9:00")
    with pytest.raises(mbap.InputError, match='"R" is not a duty on Mon'):
        mbap.check_roster(grid, duties)
