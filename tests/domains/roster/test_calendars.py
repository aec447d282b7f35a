import datetime as dt
import zipfile

import icalendar
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import mbap_plugin as mbap
from tests.domains.roster.test_cover import DUTIES, ROSTER
from tests.oracles import examples


def events(data):
    return {str(event["uid"]): event for event in icalendar.Calendar.from_ical(data).walk("VEVENT")}


def test_a_repair_updates_a_calendar_and_does_not_double_it(tmp_path):
    rules = {"drivers": ["al", "bo", "cy", "../di"], "previous": ROSTER, "timezone": "Europe/Oslo"}
    ill = [{"driver": "bo", "date": "2027-05-04"}]
    repaired = mbap.roster(DUTIES, **rules, absences=ill, pins=[("cy", "2027-05-04", "early")])
    mbap.roster(DUTIES, **rules).save(tmp_path / "before.zip")
    mbap.Result.from_json(repaired.to_json()).save(tmp_path / "after.zip")
    with (
        zipfile.ZipFile(tmp_path / "before.zip") as old,
        zipfile.ZipFile(tmp_path / "after.zip") as new,
    ):
        assert old.namelist() == ["al.ics", "bo.ics", "cy.ics", "___di.ics"]
        for name, status, title in (("bo", "CANCELLED", "Cancelled"), ("cy", "CONFIRMED", "early")):
            before, after = (events(each.read(f"{name}.ics")) for each in (old, new))
            ((uid, event),) = after.items()
            assert list(before) == [uid]
            assert (event["status"], title in event["summary"]) == (status, True)
            assert event["sequence"] >= before[uid]["sequence"]
    assert event["dtstart"].dt == dt.datetime(2027, 5, 4, 3, tzinfo=dt.UTC)


def test_a_calendar_of_all_duties(tmp_path):
    mbap.roster(DUTIES, ["al", "bo", "cy"], previous=ROSTER).save(tmp_path / "all.ics")
    found = events((tmp_path / "all.ics").read_bytes()).values()
    assert [event["summary"] for event in found] == [
        "al: Duty late",
        "bo: Duty early",
        "cy: Duty mid",
    ]
    assert min(event["dtend"].dt for event in found) == dt.datetime(2027, 5, 3, 23)


PIECES = [
    "\\",
    "\\N",
    "\\n",
    "\n",
    ",",
    ";",
    ":",
    '"',
    "%2C",
    "^n",
    " ",
    "\t",
    "é",
    "😀" * 20,
    "\u2028",
]
PIECES += ["\nEND:VEVENT\n", "x" * 30]
NAMES = st.lists(st.sampled_from(PIECES), max_size=6).map(lambda parts: f"a{''.join(parts)}z")


@examples(40)
@given(NAMES)
@example("a" + "".join(PIECES) + "\\")
def test_hostile_names_parse_back_to_the_same_text(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("calendars")
    result = mbap.roster([DUTIES[0] | {"duty": name}], [name], comfort=False)
    result.save(folder / "all.ics", calendar=name)
    result.save(folder / "each.zip")
    with zipfile.ZipFile(folder / "each.zip") as archive:
        (own,) = map(archive.read, archive.namelist())
    for data, title, summary in (
        ((folder / "all.ics").read_bytes(), name, f"{name}: Duty {name}"),
        (own, f"Roster of {name}", f"Duty {name}"),
    ):
        calendar = icalendar.Calendar.from_ical(data)
        assert calendar["x-wr-calname"] == title
        assert [each["summary"] for each in calendar.subcomponents] == [summary]
        assert max(map(len, data.split(b"\r\n"))) <= 75


def test_what_a_calendar_cannot_hold_is_marked(tmp_path):
    mbap.roster(DUTIES[:1], ["a\r\nb\x07c"]).save(tmp_path / "all.ics")
    assert b"SUMMARY:a\\nb\xef\xbf\xbdc: Duty late\r\n" in (tmp_path / "all.ics").read_bytes()


def test_the_calendar_of_a_driver_without_duties_has_a_component_and_no_event(tmp_path):
    mbap.roster(DUTIES[:1], ["al", "bo"], pins=ROSTER[:1]).save(tmp_path / "each.zip")
    with zipfile.ZipFile(tmp_path / "each.zip") as archive:
        calendar = icalendar.Calendar.from_ical(archive.read("bo.ics"))
    assert [each.name for each in calendar.walk()] == ["VCALENDAR", "VTIMEZONE", "STANDARD"]


def test_a_named_calendar_has_ids_of_its_own_and_any_other_keeps_the_released_ones(tmp_path):
    result, ids = mbap.roster(DUTIES[:1], ["al"]), []
    for name in (None, "North", "South", "North"):
        result.save(tmp_path / "all.ics", calendar=name)
        ids += events((tmp_path / "all.ics").read_bytes())
    assert ids[0] == "068a0b78-357b-5e29-a98e-e46d52ac9275"
    assert (len(set(ids)), ids[1]) == (3, ids[3])
    with pytest.raises(mbap.InputError, match=r"for \.ics and \.zip"):
        result.save(tmp_path / "all.csv", calendar="North")


@pytest.mark.parametrize("stored", [False, True])
def test_a_run_that_ends_in_the_repeated_hour_ends_when_its_feed_says(tmp_path, stored):
    (tmp_path / "calendar_dates.txt").write_text("service_id,date,exception_type\ns,20271106,1")
    (tmp_path / "run_events.txt").write_text(
        "service_id,run_id,event_sequence,event_type,start_time,end_time\n"
        "s,1,1,Drive,18:00:00,25:30:00"
    )
    result = mbap.roster(mbap.read_tods(tmp_path, timezone="America/New_York"), 1)
    (mbap.Result.from_json(result.to_json()) if stored else result).save(tmp_path / "all.ics")
    assert b"DTEND:20271107T053000Z" in (tmp_path / "all.ics").read_bytes()
