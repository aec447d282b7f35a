"""Split duties, nights, holidays, several files, and absences."""

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet

pytestmark = pytest.mark.usefixtures("scratch")
HEAD = "duty,days,start,end"


def roster(duties, drivers=1, **keywords):
    return mbap.roster(duties, drivers, **{"start": MONDAY} | keywords)


def days_worked(result, driver):
    return result.timeline.query("driver == @driver")["date"].dt.day.tolist()


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("start,end,start2,end2", "7:00,10:00,16:00,22:00", {}),
        ("start 1,end 1,start 2,end 2", "7:00,10:00,16:00,22:00", {}),
        ("on1,off1,on2,off2", "7:00,10:00,16:00,22:00", {"start": "on1", "end": "off1"}),
        ("start,end,start1,end1,start2,end2", "7:00,22:00,7:00,10:00,16:00,22:00", {}),
        ("start,end,start1,end1", "7:00,10:00,16:00,22:00", {}),
        ("start,end,back,home", "7:00,10:00,16:00,22:00", {"start2": "back", "end2": "home"}),
        ("start,end,start2,end2,start3,end3", "7:00,10:00,16:00,22:00,-,-", {}),
    ],
)
def test_pieces_in_columns(header, row, columns):
    duties = sheet(f"duty,days,{header} / S,Mon,{row}")
    result = roster(duties, columns=columns)
    assert (result.objective, result.timeline["end"][0].hour, result.notes) == (9 * 60, 22, ())


def test_rest_counts_from_the_last_piece():
    duties = sheet(f"{HEAD},start2,end2 / S,Mon,20:00,23:00,1:00,3:00 / E,Tue,13:00,15:00,,")
    assert roster(duties).status == "infeasible"
    assert roster(duties, min_rest="10h").objective == 7 * 60


def test_a_piece_at_fault_is_a_note_as_the_release_accepted_it():
    result = roster(
        sheet(f"{HEAD},start2,end2 / S,Mon,7:00,10:00,soon, / T,Tue,7:00,10:00,9:00,11:00")
    )
    assert result.objective == 6 * 60
    assert noted(result, 'row 2, column "start2": "soon"', "1 more row")


def test_times_that_overlap_are_no_second_piece():
    result = roster(sheet(f"{HEAD},start_2,end_2 / S,Mon,6:00,14:00,5:50,13:55"))
    assert (result.objective, noted(result, "Not used", "5:50")) == (8 * 60, True)


def test_work_that_is_repeated_on_each_piece():
    rows = f"{HEAD},work / S,Mon,6:00,10:00,{{0}} / S,Mon,15:00,19:00,{{0}}"
    assert noted(roster(sheet(rows.format("3:30")), pieces=True), "same work")
    with pytest.raises(mbap.InputError, match="each piece its own work"):
        roster(sheet(rows.format("7:30")), pieces=True)


def test_a_holiday_after_publishing_cancels_duties():
    duties = sheet(f"{HEAD} / W,Mon-Tue,6:00,14:00")
    result = roster(duties, previous=roster(duties), holidays={MONDAY: "none"})
    assert (days_worked(result, 1), result.changes["previous_driver"].tolist()) == ([4], [1])


def test_files_whose_headers_differ():
    split = sheet("duty,start1,end1,start 2,end 2 / S,6:00,7:00,9:00,11:00", "a.csv")
    plain = sheet("duty,start,end,start2,end2 / P,6:00,10:00,12:00,20:00", "b.csv")
    assert roster({"Mon": split, "Wed": plain}).objective == 15 * 60
    one, other = sheet("run,on,off / 1,6:00,7:00", "a.csv"), sheet("run,report,clear / 1,6:00,7:00")
    with pytest.raises(mbap.InputError, match="different headers"):
        roster({"Mon": one, "Tue": other})


def test_pieces_on_rows():
    duties = sheet(f"{HEAD},requires / S,Mon-Wed,16:00,19:00,tram / S,Mon-Wed,6:30,9:00,")
    with pytest.raises(mbap.InputError, match="set pieces") as refusal:
        roster(duties)
    assert len(refusal.value.faults) == 1
    rules = {"drivers": [{"driver": "a", "skills": "tram"}], "pieces": True, "start": MONDAY}
    result = mbap.roster(duties, **rules)
    assert (result.objective, len(result.timeline), len(result.assignments)) == (3 * 330, 3, 6)
    result.save("week.xlsx")
    assert mbap.check_roster("week.xlsx", duties, **rules).empty
    assert mbap.roster(duties, **rules, min_rest="12h").status == "infeasible"
    assert roster(duties, pieces=True).status == "infeasible"  # nobody holds tram
    cycle = mbap.rota(duties, 1, pieces=True)
    cycle.save("rota.xlsx")
    assert cycle.objective == 3 * 330
    assert mbap.check_rota("rota.xlsx", duties, pieces=True).empty


@pytest.mark.parametrize(
    ("second", "message"),
    [("8:00,12:00,", "before the end of row 2"), ("15:00,17:00,2", "differs")],
)
def test_pieces_that_do_not_go_together(second, message):
    duties = sheet(f"{HEAD},drivers_needed / S,Mon,6:00,9:00,1 / S,Mon,{second}")
    with pytest.raises(mbap.InputError, match=message):
        roster(duties, pieces=True)


def test_history_has_pieces_too():
    history = sheet(
        "driver,date,start,end / 1,2027-05-02,6:00,9:00 / 1,2027-05-02,18:00,21:00", "h.csv"
    )
    duties = sheet(f"{HEAD} / A,Mon,7:00,9:00")
    assert roster(duties, history=history, pieces=True).status == "infeasible"


def test_duties_after_midnight():
    duties = sheet(f"{HEAD} / N,Mon,1:10,6:00 / E,Tue,7:00,12:00")
    assert noted(roster(duties), "day_starts", ": N.")
    assert roster(duties, day_starts="00:00").notes == ()
    assert roster(duties, day_starts="03:00").status == "infeasible"
    line = roster(duties, 2, day_starts="03:00").timeline
    assert (line["date"][0].day, str(line["start"][0])) == (3, "2027-05-04 01:10:00")
    stamped = [{"duty": "N", "start": "2027-05-04 01:10", "end": "2027-05-04 06:00"}]
    assert mbap.roster(stamped, 1, day_starts="03:00").start == MONDAY


def test_holidays():
    duties = sheet(f"{HEAD} / W,Mon-Fri,6:00,14:00 / S,Sun,9:00,15:00")
    table = sheet("date,runs / 2027-05-05,Sunday / 2027-12-25,none", "holidays.csv")
    for holidays in ({"2027-05-05": "Sun"}, table):
        result = roster(duties, holidays=holidays)
        assert ("".join(result.timeline["duty"]), result.notes) == ("WWSWWS", ())
    assert days_worked(roster(duties, holidays={MONDAY: "none"}), 1) == [4, 5, 6, 7, 9]
    assert noted(roster(duties, holidays={MONDAY: "Sat"}), "Nothing runs on Mon")
    with pytest.raises(mbap.InputError, match="runs another day"):
        roster(duties, holidays=[(MONDAY, "Sun"), (MONDAY, "Sat")])
    problem = mbap.RosterProblem(duties=duties, drivers=1, start=MONDAY, holidays=table)
    assert mbap.run(mbap.Problem.from_json(problem.to_json())).objective == 44 * 60


@pytest.mark.parametrize(("header", "work"), [(["date", "runs"], 0), (["driver", "date"], 480)])
def test_a_sheet_of_holidays_may_be_about_something_else(header, work):
    book = openpyxl.Workbook()
    book.active.title = "duties"
    for row in (HEAD.split(","), ["W", "Mon-Tue", "6:00", "14:00"]):
        book.active.append(row)
    book.create_sheet("Holidays").append(header)
    book["Holidays"].append([MONDAY, "none"])
    book.save("depot.xlsx")
    for result in (roster("depot.xlsx"), mbap.min_drivers("depot.xlsx", start=MONDAY)):
        assert result.objective == 480 + work
        assert noted(result, "sheet of holidays is not used") == bool(work)


def test_several_tables():
    north = sheet("duty,start,at,end,at,work / N,6:00,x,9:00,y,2:00", "north.csv")
    south, empty = (
        sheet("duty,start,end / S,6:00,9:00", "s.csv"),
        sheet("duty,start,end", "sun.csv"),
    )
    rows = [{"duty": "R", "start": "7:00", "end": "8:00"}]
    result = roster({"MF": [north, south], "Sat": rows, "Sun": empty}, 2)
    assert result.loads["work"].sum() == 5 * 300 + 60
    assert noted(result, "sun.csv has no duties")
    assert noted(result, "s.csv has no column work")
    with pytest.raises(mbap.InputError, match="also an input"):
        result.save(south)
    dated = [pd.DataFrame(rows).assign(days=day) for day in ("Mon", "Tue")]
    assert days_worked(roster(dated), 1) == [3, 4]
    assert roster({"Mon": [rows, [rows[0] | {"duty": "Q"}]]}, 2).loads["work"].sum() == 120


@pytest.mark.parametrize(
    ("absence", "worked"),
    [
        ({"date": MONDAY, "end_date": "2027-05-06"}, [7]),
        ({"start": "2027-05-04", "end_date": "2027-05-06"}, [3, 7]),
        ({"date": "2027-05-05", "end_date": "9999-12-31"}, [3, 4]),
        ({"days": "Tue,Thu"}, [3, 5, 7]),
        ({"days": "Tue,Thu", "date": "2027-05-05", "end_date": "2027-06-01"}, [3, 4, 5, 7]),
        ({"days": "Mon-Fri", "start": "14:00", "end": "18:00"}, [3, 4, 5, 6, 7]),
        ({"days": "Tue", "start": "13:00", "end": "07:00"}, [3, 6, 7]),
        ({"date": MONDAY, "start": "15:00", "end_date": "2027-05-05", "end": "7:00"}, [3, 6, 7]),
        ({"date": MONDAY, "days": "Mon"}, [4, 5, 6, 7]),
    ],
)
def test_absences(absence, worked):
    duties = sheet(f"{HEAD} / A,Mon-Fri,6:00,14:00")
    result = roster(duties, absences=[absence | {"driver": 1}], allow_uncovered=True)
    assert (days_worked(result, 1), result.notes) == (worked, ())


def test_a_weekly_absence_is_credited_each_time():
    duties = sheet(f"{HEAD} / A,Mon,6:00,7:00")
    weekly = {"driver": 1, "days": "Fri", "credit": "2h"}
    assert roster(duties, absences=[weekly], days=14).objective == 6 * 60
    between = weekly | {"date": MONDAY, "end_date": "2027-05-30"}
    assert roster(duties, absences=[between], days=14).objective == 3 * 60


@pytest.mark.parametrize("column", [{"days": 3}, {"days": "Fri"}, {"end_date": "tbc"}])
def test_an_absence_that_the_release_accepted_gets_a_note(column):
    absences = [{"driver": 1, "date": MONDAY} | column]
    result = roster(
        sheet(f"{HEAD} / A,Mon-Tue,6:00,14:00"), absences=absences, allow_uncovered=True
    )
    assert days_worked(result, 1) == [4]
    assert noted(result, "Not used", *column)


def test_midnights_with_an_offset_are_exact():
    duties = sheet(f"{HEAD} / N,Mon,21:00,5:00 / D,Wed,9:00,17:00")
    away = [{"driver": 1, "start": "2027-05-04T00:00+02:00", "end": "2027-05-05T00:00+02:00"}]
    exact = roster(duties, absences=away, allow_uncovered=True, timezone="Europe/Oslo")
    assert days_worked(exact, 1) == [5]
    as_dates = roster(duties, absences=away, allow_uncovered=True)
    assert days_worked(as_dates, 1) == [3]
    assert noted(as_dates, "give timezone")


def test_a_duty_that_runs_into_leave():
    leave = [{"driver": "a", "date": "2027-05-04"}]
    tour = [{"duty": "T", "start": "2027-05-03 09:00", "end": "2027-05-05 17:00"}]
    rules = {"absences": leave, "max_span": "3d"}
    assert mbap.roster(tour, ["a", "b"], **rules).assignments["driver"].tolist() == ["b"]
    assert mbap.check_roster([("a", MONDAY, "T")], tour, **rules)["rule"].tolist() == ["absence"]
    night = sheet(f"{HEAD} / N,Mon,21:00,5:00")
    assert noted(roster(night, ["a"], absences=leave), "a (N on Mon 2027-05-03, until 5:00)")
    advised = [{"driver": "a", "date": "2027-05-04", "start": "00:00", "end": "23:59"}]
    assert roster(night, ["a"], absences=advised).status == "infeasible"


def test_long_duties():
    duties = sheet(f"{HEAD} / A,Mon,14:00,7:00")
    assert noted(roster(duties), "A (17:00)")
    assert roster(duties, max_span="17h").notes == ()
    with pytest.raises(mbap.InputError, match="for 24 hours, write 33:15"):
        roster(sheet(f"{HEAD} / A,Mon,9:15,9:15"))
    assert roster(sheet(f"{HEAD} / A,Mon,9:15,33:15")).objective == 24 * 60


def test_one_duty_a_date_is_named_where_it_is_the_obstacle():
    apart = sheet(f"{HEAD} / A,Mon,6:00,9:00 / B,Mon,15:00,18:00")
    assert "only one duty a date" in roster(apart).explanation
    together = sheet(f"{HEAD} / A,Mon,6:00,9:00 / B,Mon,8:00,18:00")
    assert "only one duty a date" not in roster(together).explanation


def test_a_shortage_of_a_skill_is_not_one_of_heads():
    duties = sheet(f"{HEAD},requires / T,daily,6:00,14:00,tram")
    drivers = pd.DataFrame({"driver": range(8), "skills": ["tram"] + [""] * 7})
    explanation = roster(duties, drivers).explanation
    assert "At least 2 drivers must be qualified for tram" in explanation
    assert "are needed" not in explanation
    assert roster(duties, drivers.assign(skills=["tram"] * 2 + [""] * 6)).solved


def test_too_large_a_roster_is_refused_before_its_duties_are_laid_out(monkeypatch):
    monkeypatch.setattr("mbap_plugin.domains.roster.reading.depot_reader.read_duties", None)
    duties = [{"duty": k, "days": "daily", "start": "6:00", "end": "9:00"} for k in range(900)]
    with pytest.raises(mbap.InputError, match="duties times drivers: 567,000,000"):
        mbap.roster(duties, 900, start=MONDAY, days=700)
