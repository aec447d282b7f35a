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
