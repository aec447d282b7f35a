"""Absences from some duties only, and duties at the edge of an absence."""

import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY, noted, sheet

DUTIES = [
    {"duty": "X", "days": "Mon-Tue", "start": "08:00", "end": "16:00"},
    {"duty": 7, "days": "Mon-Tue", "start": "22:00", "end": "05:30"},
]
DEPOT = {"drivers": ["Ida", "Jo"], "start": MONDAY, "days": 1}


def holders(result):
    return result.assignments["driver"].tolist()


@pytest.mark.parametrize(
    ("away", "roster"),
    [
        ({"duty": "7"}, ["Ida", "Jo"]),
        ({"duty": "X"}, ["Jo", "Ida"]),
        ({"kind": "Night"}, ["Ida", "Jo"]),
        ({"kind": ["day", "late"], "duty": None}, ["Jo", "Ida"]),
        ({"duty": "X;7", "start": "23:00", "end": "23:30"}, ["Ida", "Jo"]),
        ({"duty": "X", "date": None, "days": "Mon"}, ["Jo", "Ida"]),
    ],
)
def test_only_what_it_names_is_barred(away, roster):
    rules = DEPOT | {"absences": [{"driver": "Ida", "date": MONDAY} | away], "strict": True}
    result = mbap.roster(DUTIES, **rules)
    assert (result.status, holders(result)) == ("optimal", roster)
    swapped = result.assignments.assign(driver=roster[::-1])
    found = mbap.check_roster(swapped, DUTIES, **rules)
    assert found[["rule", "driver"]].to_numpy().tolist() == [["absence", "Ida"]]


def test_it_holds_only_on_its_dates():
    away = [{"driver": "Ida", "date": "2027-05-04", "kind": "day"}]
    assert mbap.roster(DUTIES[:1], ["Ida"], start=MONDAY, days=1, absences=away).solved
    assert not mbap.roster(DUTIES[:1], ["Ida"], start=MONDAY, days=2, absences=away).solved


@pytest.mark.parametrize("away", [{"kind": "sick"}, {"duty": "Q"}, {"duty": 7, "kind": "sick"}])
def test_a_cell_that_names_no_duty_bars_all_with_a_note(away):
    result = mbap.roster(DUTIES, **DEPOT, absences=[{"driver": "Ida", "date": MONDAY} | away])
    assert result.status == "infeasible"
    assert noted(result, "absences row 0", "every duty")


OWL = [{"duty": "Owl", "days": "Mon", "start": "00:40", "end": "06:10"}]
NIGHTS = {"start": MONDAY, "day_starts": "03:00"}


def test_a_duty_that_starts_on_the_first_day_of_leave_is_barred():
    leave = [{"driver": "Ida", "date": "2027-05-04", "end_date": "2027-05-09"}]
    assert mbap.roster(OWL, ["Ida"], **NIGHTS, absences=leave).status == "infeasible"
    found = mbap.check_roster([("Ida", MONDAY, "Owl")], OWL, **NIGHTS, absences=leave)
    assert found["rule"].tolist() == ["absence"]


@pytest.mark.parametrize("days", [7, 28])
def test_the_page_shows_it_as_the_next_morning(days):
    page = mbap.roster(OWL, 1, **NIGHTS, days=days).to_html()
    assert 'title="Tue 00:40\u201306:10">Owl<sup>+1</sup>' in page
    assert "starts the next morning" in page
    plain = mbap.roster(OWL, 1, start=MONDAY, days=days).to_html()
    assert "<sup>" not in plain


@pytest.mark.parametrize(
    ("duty", "away"),
    [
        ({"start": "22:00", "end": "06:00"}, {"start": "00:00", "end": "12:00"}),
        ({"start": "00:40", "end": "06:10"}, {}),
        ({"start": "00:40", "end": "06:10"}, {"end_date": "2027-06-30"}),
    ],
)
def test_a_weekly_absence_bars_the_last_night_of_the_horizon(duty, away):
    duties = [{"duty": "N", "days": "Sun"} | duty]
    rules = NIGHTS | {"absences": [{"driver": "Ida", "days": "Mon", "credit": "1h"} | away]}
    assert mbap.roster(duties, ["Ida"], **rules).status == "infeasible"
    assert mbap.roster(duties, ["Ida", "Jo"], **rules).loads["load"][0] == 60
    found = mbap.check_roster([("Ida", "2027-05-09", "N")], duties, **rules)
    assert found["rule"].tolist() == ["absence"]


@pytest.mark.parametrize(("ours", "cell"), [("kind", "sick"), ("duty", "AL"), ("duty", "E")])
def test_a_mapping_for_the_duties_leaves_the_absences_whole(ours, cell):
    duty = {"duty": "E", "date": MONDAY, "start": "08:00", "end": "16:00", "kind": "day"}
    duty["Code"] = duty.pop(ours)
    away = [{"driver": "Ida", "date": MONDAY, "Code": cell}]
    result = mbap.roster([duty], ["Ida", "Jo"], absences=away, columns={ours: "Code"})
    assert holders(result) == ["Jo"]
    assert noted(result, '"Code"', "call it duty") == (cell == "E")


def test_one_column_is_not_both_the_driver_and_the_duty():
    duties = [{"ID": x, "date": MONDAY, "start": "08:00", "end": "16:00"} for x in (1, 2)]
    columns, away = {"duty": "ID", "driver": "ID"}, [{"ID": 1, "date": MONDAY}]
    assert mbap.roster(duties, 2, absences=away, columns=columns).status == "infeasible"


@pytest.mark.parametrize(("cell", "ours"), [(7, "duty"), ("night", "kind")])
def test_the_same_under_another_name_gets_a_note_and_may_be_mapped(cell, ours):
    rules = DEPOT | {"absences": [{"driver": "Ida", "date": MONDAY, "shift": cell}]}
    assert noted(mbap.roster(DUTIES, **rules), '"shift"', f"call it {ours}")
    assert holders(mbap.roster(DUTIES, **rules, columns={ours: "shift"})) == ["Ida", "Jo"]


COURSE = [
    {"duty": "A", "days": "Mon", "start": "08:00", "end": "16:00", "kind": "service"},
    {"duty": "C", "days": "Tue", "start": "08:00", "end": "16:00", "kind": "course"},
]


@pytest.mark.parametrize("more", [{"date": MONDAY}, {"days": "Mon-Tue", "credit": "8h"}])
def test_a_kind_that_may_be_a_reason_gets_a_note(more):
    away = [{"driver": "Ida", "kind": "course"} | more]
    result = mbap.roster(COURSE, ["Ida", "Jo"], start=MONDAY, absences=away)
    assert noted(result, "absences row 0", "may take others")


def test_beside_other_reasons_it_is_one():
    away = [
        {"driver": "Ida", "date": MONDAY, "kind": "course"},
        {"driver": "Ida", "date": "2027-05-07", "kind": "sick"},
    ]
    result = mbap.roster(COURSE, ["Ida"], start=MONDAY, absences=away)
    assert result.status == "infeasible"
    assert noted(result, "holds reasons")


def test_two_columns_of_kinds_are_left_out_with_a_note(scratch):
    away = sheet(f"driver,date,kind,kind / Ida,{MONDAY},night,paid", "away.csv")
    result = mbap.roster(DUTIES, **DEPOT, absences=away)
    assert result.status == "infeasible"
    assert noted(result, '"kind"', "twice")
