"""What is said of the columns that are not used, and of those that are missing."""

import json
import re

import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")
HEAD = "duty,days,start,end"


def offered(text):
    """The mapping that a note or an error proposes."""
    return json.loads(re.search(r"columns=(\{.*?\})", str(text))[1])


def roster(duties, drivers=2, **keywords):
    return mbap.roster(duties, drivers, start=MONDAY, **keywords)


@pytest.mark.parametrize(
    ("name", "cells"),
    [("Paid hrs", "5,7.5"), ("PaidTime", "5:00,7:30"), ("Lenkzeit", "5:00,7:30"), ("x", "300,450")],
)
def test_paid_time_is_offered_by_name_or_by_contents(name, cells):
    one, two = cells.split(",")
    duties = sheet(f"{HEAD},{name} / A,Mon,4:00,13:00,{one} / B,Tue,4:00,12:00,{two}")
    (note,) = roster(duties, 1).notes
    assert roster(duties, 1, columns=offered(note)).objective == 750


@pytest.mark.parametrize(
    ("asked", "held"), [("skills", "skills"), ("Bus type", "Trained on"), ("vehicle", "vehicle")]
)
def test_skills_are_offered_by_name_or_by_contents(asked, held):
    duties = sheet(f"{HEAD},{asked} / A,Mon-Tue,6:00,14:00,tram")
    drivers = sheet(f"driver,{held} / a, / b,tram;coach", "drivers.csv")
    columns = {k: v for note in roster(duties, drivers).notes for k, v in offered(note).items()}
    assert set(roster(duties, drivers, columns=columns).assignments["driver"]) == {"b"}


@pytest.mark.parametrize("name", ["until", "bis"])
def test_an_end_date_is_offered_by_name_or_by_contents(name):
    duties, away = sheet(f"{HEAD} / A,Mon-Wed,6:00,14:00"), {"driver": 1, "date": MONDAY}
    absences = [away | {"reported": "2027-05-01", name: "2027-05-05"}]
    (note,) = roster(duties, absences=absences).notes
    assert roster(duties, absences=absences, columns=offered(note)).objective == 24 * 60


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [
        ("back on", "17:30", "second piece"),
        ("meal break", "0:45", "breaks count as work"),
        ("last day", "2027-06-01", "dates after a duty's end"),
        ("School days only", "yes", "suggests a rule"),
        ("Sat", "1", "suggests a rule"),
    ],
)
def test_columns_of_duties_that_get_a_note(name, cell, words):
    assert noted(roster(sheet(f"{HEAD},{name} / A,Mon,6:00,10:00,{cell}")), name, words)


@pytest.mark.parametrize(
    ("name", "cell", "words"),
    [
        ("max_weekends", "1", "max_weekends_worked"),
        ("No nights", "y", "suggests a rule"),
        ("frei", "Sat;Sun", "days of the week"),
        ("left", "2027-04-30", "--column end_date=left"),
        ("Weekly hours", "20", '"contract"'),
    ],
)
def test_columns_of_drivers_that_get_a_note(name, cell, words):
    drivers = sheet(f"driver,{name} / a,{cell} / b,", "drivers.csv")
    assert noted(roster(sheet(f"{HEAD} / A,Mon,6:00,10:00"), drivers), words)


def test_columns_of_jobs_that_get_a_note():
    result = mbap.schedule(sheet("job,duration,due date,after,colour / a,1,5,b,red"), 1)
    assert noted(result, '"due date"', '"after"')
    assert "colour" not in result.notes[0]


def test_places_and_remarks_stay_quiet_and_the_summary_lists_them():
    duties = sheet(
        "Run,days,report,depart,start place,route,end,spread,remarks,garage / "
        "A,Mon,6:00,6:10,Quay,7,14:00,8:00,max 2 stops,North / "
        "B,Tue,15:00,15:10,Yard,5,23:00,8:00,,North"
    )
    drivers = sheet(
        "driver,name,sex,hired,garage / 1,Al,M,2019-04-01,North / 2,Bo,F,,North", "d.csv"
    )
    result = roster(duties, drivers, columns={"duty": "Run", "start": "report"}, strict=True)
    assert result.reading["duties"] == (
        'duty from "Run", start from "report", end, days; work is end less start; '
        "not used: depart, start place, route, spread, remarks and garage"
    )
    assert "read drivers   driver, name; not used: sex, hired and garage" in str(result)
    assert "work is end less start" in result.to_html()
    assert mbap.Result.from_json(result.to_json()).reading == result.reading


def test_strict_makes_each_note_an_error():
    duties = sheet(f"{HEAD},paid / A,Mon,1:00,10:00,7:00")
    for call in (roster, lambda *given, strict: mbap.rota(*given, 1, strict=strict)):
        with pytest.raises(mbap.InputError) as refusal:
            call(duties, strict=True)
        assert [fault.message for fault in refusal.value.faults] == list(roster(duties).notes)
    with pytest.raises(mbap.InputError, match="left out"):
        mbap.schedule(sheet("job,duration / a,1 / b,2 / Total,3"), 1, strict=True)


@pytest.mark.parametrize(
    "header",
    [
        "run,day,depart,Sign On,start break,Sign Off,paid",
        "Shift No,Weekday,pull out,Report Time,startbreak,signoff,Paid time",
    ],
)
def test_missing_columns_are_offered_all_at_once(header):
    duties = sheet(f"{header} / 7,Sat,6:10,6:00,10:00,14:00,7:30")
    with pytest.raises(mbap.InputError) as refusal:
        roster(duties)
    line = roster(duties, columns=offered(refusal.value)).timeline.iloc[0]
    assert (line["duty"], line["start"].minute, line["end"].hour, line["work"]) == ("7", 0, 14, 450)


@pytest.mark.parametrize("names", ["on1,off1,on2,off2", "von 1,bis 1,von 2,bis 2"])
def test_the_first_of_numbered_pieces_is_offered(names):
    duties = sheet(f"duty,days,{names} / A,Mon,6:00,9:00,15:00,19:00")
    with pytest.raises(mbap.InputError) as refusal:
        roster(duties)
    assert roster(duties, columns=offered(refusal.value)).objective == 7 * 60


@pytest.mark.parametrize(
    ("name", "days"),
    [
        ("Mon to Thu.csv", "Mon-Thu"),
        ("Sat_Sun.csv", "Sat-Sun"),
        ("M-F_a.csv", "Mon-Fri"),
        ("sundays.csv", "Sun"),
    ],
)
def test_days_are_offered_from_a_files_name(name, days):
    with pytest.raises(mbap.InputError, match=f'{{"{days}": "{name}"}}'):
        roster(sheet("duty,start,end / A,6:00,9:00", name))


def test_hours_of_absence_and_garages_are_offered():
    duties = sheet(f"{HEAD},garage / A,Mon,6:00,9:00,North")
    drivers = sheet("driver,garage,badge no / a,North,1 / b,South,2", "drivers.csv")
    away = [{"driver": "a", "date": MONDAY, "from": "14:00", "to": "16:00"}]
    notes = roster(duties, drivers, absences=away).notes
    columns = {ours: theirs for note in notes for ours, theirs in offered(note).items()}
    result = roster(duties, drivers, absences=away, columns=columns, strict=True)
    assert result.assignments["driver"].tolist() == ["a"]


def test_columns_in_another_language_are_offered_by_their_contents():
    duties = sheet("days,Vuoro,Alku,Tauko,Loppu / Mon,A1,6:00,10:00,14:00")
    with pytest.raises(mbap.InputError) as refusal:
        roster(duties)
    assert offered(refusal.value) == {"duty": "Vuoro", "start": "Alku", "end": "Loppu"}


def test_a_plain_gtfs_feed_is_told_to_cut_its_blocks():
    trips = sheet("route_id,service_id,trip_id,block_id / 1,wk,t1,b1", "trips.txt")
    for call in (lambda: mbap.read_tods("."), lambda: roster(trips)):
        with pytest.raises(mbap.InputError, match="must first be cut into duties"):
            call()


def test_kinds_of_run_in_a_feed():
    sheet("service_id,date,exception_type / w,20270503,1", "calendar_dates.txt")
    sheet(
        "service_id,run_id,event_sequence,job_type,event_type,start_time,end_time / "
        "w,spare,1,Driver,Standby,07:00:00,16:00:00 / w,spare,2,Driver,Lunch,11:00:00,11:30:00 / "
        "w,split,1,Driver,Trip,05:00:00,08:00:00 / w,split,2,Driver,Trip,14:00:00,16:00:00 / "
        "w,guard,1,Guard,Trip,09:00:00,13:00:00",
        "run_events.txt",
    )
    as_released = mbap.read_tods(".", unpaid="Lunch")
    assert as_released["work"].tolist() == ["9:00", "11:00", "4:00"]
    result = mbap.roster(as_released, 3)
    assert noted(result, "deduct")
    assert noted(result, "Driver and Guard", "job_types")
    duties = mbap.read_tods(".", deduct="Lunch", paid_gaps=False, job_types=["driver"])
    assert duties["work"].tolist() == ["8:30", "5:00"]
    assert mbap.roster(duties, 2).notes == ()
    with pytest.raises(mbap.InputError, match="there are Driver and Guard"):
        mbap.read_tods(".", job_types="Pilot")


@pytest.mark.parametrize(
    ("skills", "words"),
    [
        ("tram.", "told apart"),
        ("ｔram", "told apart"),
        ("**tram**", '"tram" from "**tram**"'),
        ("<b>tram</b>&nbsp;", "told apart"),
        ("\x1b[32mtram\x1b[0m", "told apart"),
        ("tram\nbus", r'"tram" from "tram\nbus"'),
        ("tram\tbus", r'"tram" from "tram\tbus"'),
        ("bus, tram", "semicolons"),
    ],
)
def test_a_skill_that_is_nearly_right(skills, words):
    drivers = [{"driver": "a", "skills": "tram"}, {"driver": "b", "skills": skills}]
    assert noted(roster(sheet(f"{HEAD},requires / A,Mon,6:00,9:00,tram"), drivers), words)


def test_skills_that_really_differ_get_no_note():
    drivers = [{"driver": "a", "skills": "D"}, {"driver": "b", "skills": "D+E; D1; <8t; >8t"}]
    assert not noted(roster(sheet(f"{HEAD},requires / A,Mon,6:00,9:00,D"), drivers), "told apart")


def test_bags_that_are_nearly_one_and_a_table_with_no_rows():
    jobs = sheet("job,duration,bag / a,1,Paint / b,1,paint")
    assert noted(mbap.schedule(jobs, 1), '"Paint" from "paint"')
    assert noted(roster(sheet(HEAD)), "duties.csv has no rows")


@pytest.mark.parametrize("name", ["memory", "Colour"])
def test_a_column_that_two_tables_share_gets_one_note(name):
    jobs = [{"job": "a", "duration": 1, name: 8, "notes": "new"}]
    machines = [{"machine": "m", name.upper(): 4, "notes": "old"}]
    (note,) = mbap.schedule(jobs, machines).notes
    assert f'"{name}" is not used, though machines has it too' in note
    with pytest.raises(mbap.InputError, match=name):
        mbap.schedule(jobs, machines, strict=True)


def test_so_does_one_that_only_the_other_table_uses():
    duties = sheet(f"{HEAD},kind / A,Mon,6:00,14:00,school")
    result = mbap.roster(duties, [{"driver": "Ida", "kind": "coach"}], start=MONDAY)
    assert noted(result, 'drivers: the column "kind"', "duties.csv has it too")


@pytest.mark.parametrize("name", ["priority", "standby"])
def test_a_column_that_ranks_the_duties_gets_a_note(name):
    assert noted(roster(sheet(f"{HEAD},{name} / A,Mon,6:00,14:00,1")), name, "not used")


@pytest.mark.parametrize(
    ("date", "words", "first_known"),
    [
        ("1927-05-01", "left out", -1),
        ("2026-05-01", "days off", -367),
        ("2127-05-01", "left out", -1),
    ],
)
def test_a_mistyped_year_in_history_gets_a_note(date, words, first_known):
    history = [
        {"driver": 1, "date": each, "start": "6:00", "end": "14:00"}
        for each in ("2027-05-02", date)
    ]
    duties = sheet(f"{HEAD} / A,Mon,6:00,14:00")
    problem = mbap.RosterProblem(
        duties=duties, drivers=1, start=MONDAY, history=history, weekly_rest="35h"
    )
    assert problem.depot.known == range(first_known, 7)
    assert noted(mbap.run(problem), "history row 1", date, words)
