"""Comfort as a planner meets it."""

import io
import re

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.logic

MARCH = {"start": "2027-03-01"}  # a Monday
ROUND_THE_CLOCK = pd.DataFrame(
    {"duty": ["D", "N"], "days": "Mon-Sun", "start": ["8:00", "20:00"], "end": ["20:00", "8:00"]}
)
# To keep one duty all week is steady, and an hour from even.
UNEQUAL = pd.DataFrame(
    {"duty": ["A", "B"], "days": "Mon-Thu", "start": ["6:00", "9:00"], "end": ["14:00", "16:30"]}
)


def test_nights_are_shared_at_the_same_load():
    plain = mbap.roster(ROUND_THE_CLOCK, 6, days=30, comfort=False, **MARCH)
    result = mbap.roster(ROUND_THE_CLOCK, 6, days=30, **MARCH)
    assert (result.status, result.objective) == ("optimal", plain.objective)
    assert result.comfort["night_duties"].eq(5).all()
    assert not result.comfort["lone_work_days"].any()
    measured = mbap.measure_roster(result, ROUND_THE_CLOCK, 6, days=30, **MARCH)
    pd.testing.assert_frame_equal(measured, result.comfort)


@pytest.mark.parametrize("earlier", ["a", "b"])
def test_whoever_had_the_nights_and_weekends_of_last_month_is_spared(earlier):
    history = [
        {"driver": earlier, "date": f"2027-02-{day}", "start": "22:00", "end": "6:00"}
        for day in (13, 20)
    ]
    for days, start in (("Tue", "22:00"), ("Sun", "10:00")):
        duties = [("A", days, start, "30:00", "6h"), ("B", "Thu", "10:00", "16:00", "6h")]
        duties = pd.DataFrame(duties, columns=["duty", "days", "start", "end", "work"])
        duties["kind"] = ["night" if days == "Tue" else "day", "day"]
        result = mbap.roster(duties, ["a", "b"], history=history, **MARCH)
        assert result.assignments.set_index("duty")["driver"]["B"] == earlier


def test_a_part_timer_gets_a_part_of_the_nights():
    drivers = pd.DataFrame({"driver": range(5), "contract_hours": [21, 21, 42, 42, 42]})
    result = mbap.roster(ROUND_THE_CLOCK, drivers, days=28, comfort={"kinds": 10}, **MARCH)
    nights = result.comfort["night_duties"].tolist()
    assert max(nights[:2]) <= 4 < 6 <= min(nights[2:])


def test_a_tolerance_buys_comfort_and_says_so():
    even = mbap.roster(UNEQUAL, 2, **MARCH)
    assert (even.status, even.objective, even.comfort["duty_changes"].sum()) == ("optimal", 1860, 2)
    assert "heaviest load is proven the least" in even.to_html()
    assert "best possible" not in even.to_html()

    steady = mbap.roster(UNEQUAL, 2, tolerance="1h", **MARCH)
    assert (steady.status, steady.objective, steady.lower_bound) == ("feasible", 1920, 1860)
    assert (steady.objective_without_tolerance, steady.found_by) == (1860, "comfort")
    assert "1:00 of 1:00 used, above 31:00 (proven the least)" in str(steady)
    assert re.fullmatch(
        r"0 min .*\(without the tolerance: 60 min\)", steady.facts()["start change"]
    )
    assert "gives up 1:00 of load for comfort" in steady.to_html()
    assert mbap.Result.from_json(steady.to_json()).to_html() == steady.to_html()


def test_a_tolerance_that_buys_nothing_is_not_used():
    result = mbap.roster(UNEQUAL, 2, tolerance="29min", **MARCH)
    assert (result.status, result.objective) == ("optimal", 1860)
    assert "none of 0:29 used" in str(result)


def test_a_weight_of_0_drops_a_measure():
    weights = {"start_change": 0, "duty_changes": 0, "kinds": 0}
    assert mbap.roster(UNEQUAL, 2, tolerance="1h", comfort=weights, **MARCH).status == "optimal"


def test_min_drivers_gives_a_comfortable_roster():
    result = mbap.min_drivers(UNEQUAL, tolerance="1h", **MARCH)
    assert (result.drivers, result.comfort["duty_changes"].sum()) == (2, 0)
    with pytest.raises(mbap.InputError, match="takes no requests"):
        mbap.min_drivers(UNEQUAL, requests=[], **MARCH)


def test_fewest_changes_come_before_comfort():
    ragged = [
        (1 + (day + k) % 2, f"2027-03-0{day}", x)
        for day in (1, 2, 3, 4)
        for k, x in enumerate("AB")
    ]
    result = mbap.roster(UNEQUAL, 2, previous=ragged, tolerance="9h", **MARCH)
    assert (result.changed, result.comfort["duty_changes"].sum()) == (0, 6)


def test_days_that_a_previous_roster_does_not_reach_are_made_comfortable():
    monday = [(2, "2027-03-01", "A"), (1, "2027-03-01", "B")]
    result = mbap.roster(UNEQUAL, 2, previous=monday, tolerance="1h", **MARCH)
    assert result.grid.iloc[1, :4].tolist() == ["A"] * 4


def test_open_duties_are_chosen_for_comfort_but_never_added_to():
    result = mbap.roster(ROUND_THE_CLOCK, 1, allow_uncovered=True, max_days_per_week=4, **MARCH)
    assert (result.status, len(result.uncovered)) == ("optimal", 10)
    assert not result.comfort[["duty_changes", "lone_work_days", "lone_days_off"]].any(axis=None)


def asked(*rows, duties=ROUND_THE_CLOCK, **more):
    return mbap.roster(duties, list("abcd"), days=14, requests=list(rows), **MARCH, **more)


def test_each_form_of_request():
    result = asked(
        {"driver": "a", "date": "2027-03-03", "duty": "N", "why": "choir"},
        {"driver": "b", "days": "Sat,Sun", "duty": "off"},
        {"driver": "c", "days": "Mon-Sun", "kind": "Night", "weight": -1},
        {"driver": "d", "date": "2027-03-05", "kind": "day", "weight": 0.5},
        {"driver": "d", "date": "2027-03-12", "duty": "OFF", "weight": -2},
        {"driver": "d", "date": "2027-04-01", "duty": "D"},
    )
    grid = result.grid
    assert (grid.loc["a", "2027-03-03"], grid.loc["d", "2027-03-05"]) == ("N", "D")
    assert grid.loc["b"].iloc[[5, 6, 12, 13]].isna().all()
    assert "N" not in grid.loc["c"].tolist()
    assert grid.loc["d", "2027-03-12"] in ("D", "N")
    assert result.requests["granted"].tolist() == [True] * 5 + [None]
    assert result.requests["why"][0] == "choir"
    assert result.comfort["requests"].tolist() == [1, 4, 14, 2.5]
    assert result.notes == ("Not used, as outside the horizon or of weight 0: 1 request.",)


def test_the_heavier_of_two_rival_requests_wins_and_the_other_is_shown():
    result = asked(
        *({"driver": k, "date": "2027-03-03", "duty": "D", "weight": w} for k, w in ("a1", "b2"))
    )
    assert result.requests[["granted", "dates_missed"]].values.tolist() == [[False, 1], [True, 0]]
    assert "2 of 3 granted, by weight; 1 driver did not get all" in str(result)
    assert "Requests not granted" in result.to_html()


def test_rivals_share_the_disappointment():
    result = asked(*({"driver": k, "days": "Mon-Tue", "duty": "D"} for k in "ab"))
    assert result.requests["dates_missed"].tolist() == [2, 2]


def test_what_comfort_leaves_unused_is_noted():
    result = asked({"driver": "a", "days": "Mon", "duty": "D"}, comfort=False, tolerance="1h")
    assert [note.split(",")[0] for note in result.notes] == [
        "Requests are reported but not sought",
        "The tolerance is not used",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"driver": "z"}, 'row 1, column "driver": "z" is not a known driver'),
        ({"duty": "X"}, 'row 1, column "duty": "X" is not a duty on Wed 2027-03-03'),
        ({"duty": None, "kind": "nite"}, '"nite" is not a kind of duty .did you mean "night"'),
        ({"kind": "day"}, "either a duty .or OFF. or a kind, and not both"),
        ({"duty": None}, "either a duty"),
        ({"days": "Mon"}, "either a date or days, and not both"),
        ({"end_date": "2027-03-02"}, '"2027-03-02" needs a date, and may not be before it'),
        ({"date": "soon"}, 'row 1, column "date": "soon"'),
        ({"weight": "much"}, 'column "weight": "much" is not a number'),
        ({"weight": 1e9}, "is not a weight"),
    ],
)
def test_a_bad_request_is_named(row, message):
    good = {"driver": "a", "date": "2027-03-03", "duty": "D"}
    with pytest.raises(mbap.InputError, match=message):
        asked(good, good | row)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"comfort": {"weekends": 1}}, 'did you mean "weekends_worked"'),
        ({"comfort": {"kinds": -1}}, "a weight is from 0"),
        ({"comfort": "yes"}, "must be true, false, or weights"),
        ({"tolerance": 60}, "tolerance: .* with a unit"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.roster(UNEQUAL, 2, **MARCH, **setting)


@pytest.mark.parametrize(
    ("sheet", "are_requests"),
    [
        ({"driver": [1], "days": "Mon", "duty": "B"}, True),
        ({"driver": ["Bob"], "date": "next week", "duty": "a swap, please"}, False),
        ({"uniform": ["size 9"]}, False),
    ],
)
def test_a_workbooks_sheet_of_requests_is_used_only_if_it_holds_some(sheet, are_requests, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "depot.xlsx") as book:
        UNEQUAL.to_excel(book, sheet_name="Duties", index=False)
        pd.DataFrame(sheet).to_excel(book, sheet_name="Requests", index=False)
    result = mbap.roster(path, 2, **MARCH)
    assert result.requests["granted"].tolist() == [True] * are_requests
    assert any("sheet of requests is not used" in note for note in result.notes) != are_requests
    assert mbap.check_roster(result, path).empty
    with pytest.raises(mbap.InputError, match="min_rest"):
        mbap.roster(path, 2, min_rest="soon", **MARCH)


def test_a_request_may_run_from_one_date_to_another():
    result = asked({"driver": "a", "date": "2027-02-20", "end_date": "2027-03-05", "duty": "OFF"})
    assert result.grid.loc["a"].iloc[:5].isna().all()
    assert result.comfort["requests"][0] == 5


def test_a_depots_own_kinds_are_the_only_ones_and_history_takes_them_by_its_times():
    duties = ROUND_THE_CLOCK.assign(kind=["Tag", "Nacht"])
    with pytest.raises(mbap.InputError, match='"night" is not a kind of duty'):
        asked({"driver": "a", "days": "Mon", "kind": "night", "weight": -1}, duties=duties)
    history = [
        {"driver": "a", "date": f"2027-02-{day}", "start": "20:00", "end": "8:00"}
        for day in range(10, 20)
    ]
    history.append({"driver": "b", "date": "2027-02-10", "start": "21:00", "end": "8:00"})
    result = asked(duties=duties, history=history)
    assert result.comfort["nacht_duties"][0] == 0
    assert "1 row of history" in result.notes[0]


def test_the_workbook_shows_comfort_for_each_driver_and_overall(tmp_path):
    asked({"driver": "a", "days": "Mon", "duty": "OFF"}).save(tmp_path / "roster.xlsx")
    book = openpyxl.load_workbook(io.BytesIO((tmp_path / "roster.xlsx").read_bytes()))
    headings, *rows = book["Comfort"].values
    assert {"start change, min", "free weekends", "night duties"} < set(headings)
    assert [row[0] for row in rows] == list("abcd")
    assert dict(book["Summary"].values)["requests"] == "2 of 2 granted"
    assert book["Requests"].max_row == 2
