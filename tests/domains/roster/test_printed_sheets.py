"""Duty sheets with pages, rows of detail, rows that are no duty, and dummy dates."""

import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")
BOTH = [("1", "05:20", "13:40"), ("2", "14:10", "22:05")]


def times(result):
    line = result.timeline
    clocks = (line[name].dt.strftime("%H:%M") for name in ("start", "end"))
    return list(zip(line["duty"].astype(str), *clocks, strict=True))


def followed(file, **keywords):
    """With the advice of each error, none of which may come twice."""
    duties, given, seen = {"Mon": file}, {"drivers": 2, "start": MONDAY} | keywords, []
    while True:
        try:
            return mbap.roster(duties, **given)
        except mbap.InputError as error:
            assert str(error) not in seen
            seen.append(str(error))
            for fix in (fault.fix for fault in error.faults if fault.fix):
                given |= fix | {"columns": given.get("columns", {}) | fix.get("columns", {})}


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            "duty,start,end / Rest day,, / 1,5:20,13:40 / 2,14:10,22:05",
            "1 row left out, as no duty",
        ),
        (
            "duty,start,end / 1,5:20,13:40 / OFF,0:00,0:00 / Leave,-,- / 2,14:10,22:05",
            "rows 3 and 4",
        ),
        ("duty,start,end / 1,5:20,13:40 / Page 1 of 2,, / Duty,Start,End / 2,14:10,22:05", "again"),
        (
            "North, sheet 1 / duty,start,end / 1,5:20,13:40 / North, sheet 2 / duty,start,end / "
            "2,14:10,22:05",
            "2 rows left out, as the header or a title",
        ),
        (
            "Run,Task,Dep,Arr,Sign on,Sign off / 1,check,5:20,5:35,5:20,13:40 / "
            ",drive,5:35,13:40,, / "
            "2,check,14:10,14:25,14:10,22:05 / 2,drive,14:25,22:05,,",
            "2 rows left out, as details",
        ),
        (
            "Depot:,North / Valid:,summer / Duty,Route,Dep,Arr,Sign,Sign / no,,,,on,off / "
            "1,8,5:30,9:00,5:20, / ,9,9:40,13:30,,13:40 / "
            "Duty,Route,Dep,Arr,Sign,Sign / no,,,,on,off / "
            "2,8,14:20,18:00,14:10, / ,9,18:40,22:00,,22:05",
            "2 rows left out, as details",
        ),
        (
            "Depot:,North / Valid:,summer / Run,Route,Report,Finish / "
            "1,8,5:20,13:40 / 2,9,14:10,22:05",
            None,
        ),
    ],
)
def test_the_duties_are_found(text, note):
    result = followed(sheet(text))
    assert times(result) == BOTH
    assert note is None or noted(result, note)


def test_a_frame_is_read_so_too_and_is_not_changed():
    rows = [(1, "Mon", "5:20", None), (None, None, None, "13:40"), (2, "Mon", "14:10", "22:05")]
    frame = pd.DataFrame(rows, columns=["duty", "days", "start", "end"])
    problem = mbap.RosterProblem(duties=frame, drivers=2, start=MONDAY)
    assert times(mbap.run(mbap.Problem.from_json(problem.to_json()))) == BOTH
    assert pd.isna(frame["end"][0])


def test_a_duty_that_has_lost_its_times_is_still_refused():
    with pytest.raises(mbap.InputError, match='row 3, column "start": is empty'):
        mbap.roster({"Mon": sheet("duty,start,end / 1,5:20,13:40 / 2,,")}, 2, start=MONDAY)


def test_times_without_an_id_are_pieces_only_if_that_is_said():
    file = sheet("duty,days,start,end / 1,Mon,5:20,9:00 / ,,11:00,13:40 / 2,Mon,14:10,22:05")
    with pytest.raises(mbap.InputError, match=r"row 3.*set pieces"):
        mbap.roster(file, 2, start=MONDAY)
    assert times(mbap.roster(file, 2, start=MONDAY, pieces=True)) == BOTH


@pytest.mark.parametrize("when", ["days / Mon", "date / 2027-05-03"])
@pytest.mark.parametrize(
    ("late", "start", "end"),
    [
        ("1970-01-01 17:30,1970-01-02 00:45", "03 17:30", "04 00:45"),
        ("1970-01-01 5:30 PM,1970-01-01 12:45 AM", "03 17:30", "04 00:45"),
        ("1970-01-02 00:20,1970-01-02 04:00", "04 00:20", "04 04:00"),
    ],
)
def test_times_with_a_dummy_date(when, late, start, end):
    name, value = when.split(" / ")
    rows = f"1,{value},1970-01-01 05:20,1970-01-01 13:40 / 2,{value},{late}"
    result = mbap.roster(sheet(f"duty,{name},start,end / {rows}"), 2, start=MONDAY)
    assert [f"{result.timeline[x][1]:%d %H:%M}" for x in ("start", "end")] == [start, end]
    assert noted(result, "times of day", "1970-01-01")


def test_pay_that_passes_the_span_is_offered_as_paid_and_the_offer_works():
    file = sheet("run,on,off,pay / 1,7:00,13:30,8.0 / 2,9:00,18:00,9.5")
    result = followed(file)
    assert noted(result, "--column paid=pay")
    assert not any("work=" in note for note in result.notes)
    assert followed(file, pay={"rate": 10}, columns={"paid": "pay"}).cost == 175


def test_a_row_that_only_looks_like_the_title_is_data():
    jobs = sheet("Batch 1,2027 / job,duration / Batch 2,30 / x,5 / job,duration / y,1", "jobs.csv")
    assert mbap.schedule(jobs, 1).objective == 36


def test_a_repeated_header_may_differ_in_a_column_that_is_not_ours():
    text = "duty,start,end,page 1 / 1,5:20,13:40, / duty,start,end,page 2 / 2,14:10,22:05,"
    assert times(followed(sheet(text))) == BOTH


@pytest.mark.parametrize(
    ("rows", "is_doubtful"),
    [
        ("1,5:20,,0:10 / ,,13:40,", True),
        ("1,5:20,13:40, / ,,,0:10", True),
        ("1,5:20,, / ,,13:40,8:00", False),
    ],
)
def test_work_from_a_row_that_does_not_end_the_duty_gets_a_note(rows, is_doubtful):
    result = followed(sheet(f"duty,start,end,work / {rows}"))
    assert noted(result, '"0:10" is taken as', "whole duty") == is_doubtful
