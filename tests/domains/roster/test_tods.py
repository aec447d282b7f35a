import shutil

import pytest

import mbap_plugin as mbap

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
FEED = {
    "run_events.txt": """service_id ,run_id,event_sequence,event_type,start_time,end_time
week ,007,1,Drive,08:00:00,12:00:00
week ,007,2,Meal ,11:30:00,13:00:00
week ,007,3,Drive,13:15:00,16:00:00
owl  ,007,1,Drive,23:00:00,26:30:00
gone ,9  ,1,Drive,01:00:00,05:00:00
""",
    "calendar.txt": f"""{WEEK}
week,1,1,1,1,1,0,0,20270301,20270303
gone,1,1,1,1,1,1,1,20270301,20270301""",
    "calendar_supplement.txt": "service_id,end_date,monday\nweek,20270304,\ngone,,0",
    "calendar_dates.txt": """service_id,date,exception_type
week,20270302,2
week,20270303,2
owl,20270301,1""",
    "calendar_dates_supplement.txt": "service_id,date,exception_type,TODS_delete\nweek,20270303,,1",
}


@pytest.fixture
def feed(tmp_path):
    (folder := tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("zipped", [False, True])
def test_calendars_supplements_and_unpaid_time(feed, zipped):
    path = shutil.make_archive(feed, "zip", feed.parent, "feed") if zipped else feed
    duties = mbap.read_tods(path, unpaid=["meal"])
    assert duties["date"].dt.day.tolist() == [1, 1, 3, 4]
    assert duties[["duty", "end", "work"]][:2].to_numpy().tolist() == [
        ["week/007", "16:00", "7:00"],
        ["owl/007", "26:30", "3:30"],
    ]
    assert len(mbap.read_tods(path, start="2027-03-03", days=1)) == 1


def test_times_count_from_noon_less_twelve_hours(feed):
    (feed / "calendar_dates.txt").write_text(
        "service_id,date,exception_type\nowl,20270101,2\ngone,20270328,1"
    )
    duties = mbap.read_tods(feed, start="2027-03-28", timezone="Europe/Dublin")
    assert duties["start"][0].isoformat() == "2027-03-28T00:00:00+00:00"
    assert mbap.roster(duties, 1).objective == 240


def test_the_command_reads_a_feed_and_writes_employee_run_dates(feed, python, tmp_path):
    done = python(
        "-m", "mbap_plugin", "roster", feed, "--drivers", "A,B", "--out", "employee_run_dates.txt"
    )
    assert done.returncode == 0, done.stderr
    lines = (tmp_path / "employee_run_dates.txt").read_text().splitlines()
    assert lines[0] == "date,service_id,run_id,employee_id"
    assert (len(lines), lines[1][:-1]) == (5, "20270301,week,007,")
    assert mbap.check_roster(tmp_path / "employee_run_dates.txt", mbap.read_tods(feed)).empty


def test_an_unpaid_type_that_no_event_has_is_named(feed):
    with pytest.raises(mbap.InputError, match="Drive and Meal"):
        mbap.read_tods(feed, unpaid=["Meals"])


def test_a_service_without_dates_is_named(feed):
    (feed / "calendar_dates.txt").unlink()
    with pytest.raises(mbap.InputError, match='service_id "owl"'):
        mbap.read_tods(feed)


def test_the_standards_own_examples(data):
    assert len(mbap.read_tods(data / "tods/employee_assignments")) == 14
    assert len(mbap.read_tods(data / "tods/summer_fall", start="2024-08-30", days=4)) == 4
    assert (
        mbap.roster(
            mbap.read_tods(data / "tods/overnight", start="2024-06-02", days=7), 1
        ).objective
        == 135
    )


def test_a_calendar_without_ends(feed):
    (feed / "calendar_supplement.txt").write_text(
        "service_id,start_date,end_date\nweek,00010101,99991231\ngone,,99991231"
    )
    assert len(mbap.read_tods(feed, start="2040-01-02", days=7)) == 5 + 7
    with pytest.raises(mbap.InputError, match=r"no end .*--days"):
        mbap.read_tods(feed, start="2040-01-02")
    with pytest.raises(mbap.InputError, match=r"no real start .*--start"):
        mbap.read_tods(feed, days=7)


def test_a_deleted_service_has_no_runs(feed):
    (feed / "calendar_supplement.txt").write_text("TODS_delete,service_id\n1,week")
    (feed / "calendar_dates.txt").write_text(
        "service_id,date,exception_type\nweek,20270306,1\nowl,20270301,1"
    )
    (feed / "calendar_dates_supplement.txt").write_text(
        "service_id,date,TODS_delete\nowl,20270301,1"
    )
    assert mbap.read_tods(feed)["service_id"].tolist() == ["gone"]
    (feed / "calendar_dates_supplement.txt").write_text(
        "service_id,date,exception_type\nweek,20270307,1"
    )
    assert mbap.read_tods(feed).query("service_id == 'week'")["date"].dt.day.tolist() == [7]


@pytest.mark.parametrize("columns", [None, {"driver": "badge"}])
def test_employee_run_dates_in_any_order_and_with_more_columns(columns, feed, tmp_path):
    (path := tmp_path / "employee_run_dates.txt").write_text(
        "employee_id,driver,run_id,date,service_id\n"
        "B,Bea Byrne,007,20270301,week\nA,Al Hart,007,20270301,owl\n"
    )
    duties, drivers = mbap.read_tods(feed, days=1), {"badge" if columns else "driver": ["A", "B"]}
    if columns:
        path.write_text(path.read_text().replace("driver", "name"))
    result = mbap.roster(duties, drivers, previous=path, columns=columns)
    assert (result.assignments["driver"].tolist(), result.changed) == (["B", "A"], 0)
    assert mbap.check_roster(path, duties, drivers, columns=columns).empty


def test_other_tables_take_the_time_zone_of_the_agency(feed, python, tmp_path):
    (feed / "agency.txt").write_text("agency_name,agency_timezone\nBus,America/Chicago")
    # In Chicago this leaves 10 h before the run of 08:00. Read as UTC, it would leave 16.
    (tmp_path / "history.csv").write_text("driver,date,start,end\nA,2027-03-02,14:00,22:00")
    line = "--drivers A,B --start 2027-03-03 --days 1 --history history.csv --out roster.csv"
    done = python("-m", "mbap_plugin", "roster", feed, *line.split())
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "roster.csv").read_text().endswith(",B\n")
    duties = mbap.read_tods(feed, start="2027-03-03", days=1)
    problem = mbap.RosterProblem(duties=duties, drivers=["A"], history=tmp_path / "history.csv")
    assert mbap.run(mbap.Problem.from_json(problem.to_json())).status == "infeasible"


def test_a_feeds_time_zone_leaves_with_the_feed(feed):
    dublin, tokyo = (mbap.read_tods(feed, timezone=z) for z in ("Europe/Dublin", "Asia/Tokyo"))
    problem = mbap.RosterProblem(duties=dublin, drivers=3)
    assert mbap.Problem.from_json(problem.to_json()) == problem
    assert problem.replace(drivers=4).replace(duties=tokyo).timezone == "Asia/Tokyo"
    assert problem.model_copy(update={"duties": mbap.read_tods(feed)}).timezone is None
    assert problem.replace(timezone="UTC").replace(duties=tokyo).timezone == "UTC"
    dublin.attrs = {"timezone": "local time"}  # the caller's own
    assert problem.replace(duties=dublin).timezone is None


def test_a_booking_under_a_service_that_does_not_run_is_not_taken_for_another(feed, tmp_path):
    (feed / "calendar_dates.txt").write_text(
        "service_id,date,exception_type\nweek,20270302,2\nowl,20270302,1"
    )
    (path := tmp_path / "employee_run_dates.txt").write_text(
        "date,service_id,run_id,employee_id\n20270301,week,007,A\n20270302,week,007,B\n"
    )
    duties = mbap.read_tods(feed, start="2027-03-01", days=2)
    found = mbap.check_roster(path, duties)
    assert found["rule"].tolist() == ["not_running", "uncovered"]
    assert found["message"][0] == "Driver B has week/007 on Tue 2027-03-02, when it does not run."
    repaired = mbap.roster(duties, ["A", "B"], previous=path)
    assert repaired.changed == 1
    assert any("week/007" in note for note in repaired.notes)
    pinned = mbap.roster(duties, ["A", "B"], pins=path)
    assert pinned.assignments["driver"][0] == "A"
    assert any("1 row of pins" in note and "week/007" in note for note in pinned.notes)
