"""Absences that count as paid or as work, and drivers who join or leave."""

import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted

DAILY = [{"duty": "X", "days": "daily", "start": "07:00", "end": "15:00"}]
TIGHT = [
    {"duty": "Close", "days": "Mon", "start": "17:00", "end": "01:30"},
    {"duty": "Open", "days": "Wed", "start": "04:30", "end": "10:00"},
]
COURSE = {"driver": "Ida", "date": "2027-05-04", "start": "08:30", "end": "19:30", "credit": "9h"}
COURSE |= {"reason": "first aid", "counts_as": "work"}
BOTH = [("Ida", MONDAY, "Close"), ("Ida", "2027-05-05", "Open")]
WEEKENDS = [
    {"duty": "W", "days": "Sat,Sun", "start": "08:00", "end": "16:00", "drivers_needed": 1},
    {"duty": "D", "days": "Mon-Fri", "start": "08:00", "end": "16:00", "drivers_needed": 2},
]


@pytest.mark.parametrize(
    ("way", "status"), [(None, "optimal"), ("rest", "optimal"), ("Paid", "infeasible")]
)
def test_paid_leave_counts_toward_the_days_of_a_week(way, status):
    drivers = [{"driver": "Ida"}, {"driver": "Jo", "max_days_per_week": 2}]
    leave = {"driver": "Ida", "date": MONDAY, "end_date": "2027-05-04", "counts_as": way}
    result = mbap.roster(DAILY, drivers, start=MONDAY, max_days_per_week=5, absences=[leave])
    assert result.status == status


def test_the_check_says_that_leave_is_in_the_sum():
    leave = {"driver": "Ida", "date": MONDAY, "credit": "7h", "counts_as": "paid"}
    rows = [("Ida", f"2027-05-0{day}", "X") for day in (4, 5)]
    rules = {"max_weekly_work": "20h", "max_days_per_week": 2, "allow_uncovered": True}
    found = mbap.check_roster(rows, DAILY, start=MONDAY, absences=[leave], **rules)
    days, hours = found["message"]
    assert "works 3 days, paid leave included, in the week" in days
    assert "works 23:00, paid leave included, in the week" in hours


def test_a_course_needs_rest_on_both_sides():
    found = mbap.check_roster(BOTH, TIGHT, absences=[COURSE])
    assert [text.split(" on ")[0] for text in found["message"]] == [
        "Driver Ida rests 7:00 between Close",
        "Driver Ida rests 9:00 between first aid",
    ]
    assert mbap.check_roster(BOTH, TIGHT, absences=[COURSE | {"counts_as": "rest"}]).empty


@pytest.mark.parametrize("more", [{}, {"previous": BOTH}, {"look_ahead": 7}])
def test_a_course_is_in_the_load_and_is_no_assignment(more):
    result = mbap.roster(TIGHT, ["Ida", "Jo"], start=MONDAY, absences=[COURSE], **more)
    assert result.assignments["driver"].tolist() == ["Jo", "Jo"]
    assert result.loads.iloc[0].tolist() == ["Ida", 0, 0, 540, 540]
    assert result.changed == (2 if "previous" in more else None)


def test_a_course_on_a_frozen_day_still_binds_the_next():
    frozen = {"previous": BOTH, "frozen_until": "2027-05-04"}
    result = mbap.roster(TIGHT, ["Ida", "Jo"], start=MONDAY, absences=[COURSE], **frozen)
    assert result.assignments["driver"].tolist() == ["Ida", "Jo"]
    assert noted(result, "On frozen days", "rests 7:00")


@pytest.mark.parametrize(("start", "days"), [(MONDAY, 1), ("2027-05-05", 1)])
def test_a_course_beside_the_horizon_counts(start, days):
    result = mbap.roster(TIGHT, ["Ida"], start=start, days=days, absences=[COURSE])
    assert result.status == "infeasible"


@pytest.mark.parametrize(("hours", "credit"), [({}, 24), ({"start": "10:00", "end": "16:00"}, 18)])
def test_a_course_of_several_dates_has_its_hours_on_each(hours, credit):
    course = {"driver": "Ida", "date": MONDAY, "end_date": "2027-05-05", "counts_as": "work"}
    result = mbap.roster(DAILY, ["Ida", "Jo"], start=MONDAY, days=4, absences=[course | hours])
    assert result.loads["credit"][0] == 60 * credit
    assert noted(result, "taken to start at 09:00") == (not hours)


def test_illness_cancels_a_course():
    ill = {"driver": "Ida", "date": "2027-05-04"}
    found = mbap.check_roster(BOTH, TIGHT, absences=[COURSE, ill])
    assert found.empty
    assert any("Not counted as work" in note for note in found.attrs["notes"])


def test_courses_that_break_a_rule_alone_are_named():
    result = mbap.roster(TIGHT, ["Ida", "Jo"], start=MONDAY, absences=[COURSE], max_span="10h")
    assert result.explanation.startswith("The absences that count as work break the rules")


@pytest.mark.parametrize(
    "row", [{"counts_as": "holiday"}, {"kind": "late"}, {"end": "2027-05-06 12:00"}]
)
def test_a_way_of_counting_that_cannot_be_used_gets_a_note(row):
    result = mbap.roster(TIGHT, ["Ida", "Jo"], start=MONDAY, absences=[COURSE | row])
    assert noted(result, "Not used", 'column "counts_as"')


def staff(**new):
    return [{"driver": x, "contract": "28h"} for x in "ABC"] + [
        {"driver": "New", "contract": "28h"} | new
    ]


@pytest.mark.parametrize("dates", [{"start_date": "2027-05-17"}, {"end_date": "16.05.2027"}])
def test_a_joiner_or_a_leaver_owes_the_days_between(dates):
    result = mbap.roster(WEEKENDS, staff(**dates), start=MONDAY, days=28, comfort=False)
    assert result.loads["work"][3] <= result.loads["contract"][3] == 56 * 60
    assert result.notes == ()


def test_a_long_absence_without_a_credit_gets_a_note():
    away = {"driver": "New", "date": MONDAY, "end_date": "2027-05-16"}
    month = {"start": MONDAY, "days": 28, "comfort": False}
    assert noted(mbap.roster(WEEKENDS, staff(), absences=[away], **month), "no credit", "New")
    assert not mbap.roster(WEEKENDS, staff(), absences=[away | {"credit": 0}], **month).notes


def test_dates_of_employment_that_cannot_be_read_get_a_note():
    drivers = [{"driver": "Ida", "start_date": "spring", "end_date": "9999-12-31"}]
    result = mbap.roster(TIGHT, drivers, start=MONDAY)
    assert result.solved
    assert noted(result, "Not used", '"spring"')


def test_a_column_of_names_is_still_offered_for_the_ids():
    with pytest.raises(mbap.InputError, match="--column driver=name"):
        mbap.roster(TIGHT, [{"name": "Ida"}], start=MONDAY)
    assert mbap.roster(TIGHT, [{"name": "Ida"}], start=MONDAY, columns={"driver": "name"}).solved


@pytest.mark.parametrize("is_dated", [True, False])
def test_a_newcomer_does_not_make_up_the_weekends_of_history(is_dated):
    saturdays = pd.date_range(end="2027-05-01", periods=12, freq="7D")
    history = [
        {
            "driver": "ABC"[at % 3],
            "date": saturday + pd.Timedelta(days=x),
            "start": "8:00",
            "end": "16:00",
        }
        for at, saturday in enumerate(saturdays)
        for x in (0, 1)
    ]
    drivers = staff(start_date=MONDAY if is_dated else None)
    away = [] if is_dated else [{"driver": "New", "date": "2027-01-01", "end_date": "2027-05-02"}]
    month = {"start": MONDAY, "days": 28, "workers": 1}
    result = mbap.roster(WEEKENDS, drivers, history=history, absences=away, **month)
    assert result.comfort["weekends_worked"].tolist() == [1, 1, 1, 1]
