import datetime as dt

import pandas as pd
import pytest

import mbap_plugin as mbap


def duties(*rows, **more):
    """Rows of (day of January 2027, start, end). The 4th is a Monday."""
    return pd.DataFrame(
        {"duty": f"D{number}", "date": f"2027-01-{day:02}", "start": start, "end": end}
        for number, (day, start, end) in enumerate(rows, 1)
    ).assign(**more)


def days(*numbers, **more):
    return duties(*((day, "8:00", "16:00") for day in numbers), **more)


def worked(*numbers, start="8:00", end="16:00"):
    return [
        {"driver": 1, "date": f"2027-01-{day:02}", "start": start, "end": end} for day in numbers
    ]


def away(start, end):
    return [{"driver": 1, "start": start, "end": end}]


# The rule, the duties, the setting that is exactly met, the one that binds, and what else is set.
RULES = [
    (
        "min_rest",
        duties((4, "14:00", "22:00"), (5, "9:00", "12:00")),
        "min_rest",
        "11h",
        "11:01",
        {},
    ),
    (
        "min_rest",
        duties((4, "22:00", "6:00"), (5, "17:00", "25:10")),
        "min_rest",
        "11h",
        "11:01",
        {},
    ),
    ("min_rest", days(4, 6), "min_rest", "40h", "40:01", {}),
    ("min_rest", days(4), "min_rest", "16h", "16:01", {"history": worked(3)}),
    ("min_rest", days(4), "min_rest", "16h", "16:01", {"history": worked(5)}),
    ("min_rest_over_day_off", days(4, 5, 7), "min_rest_over_day_off", "40h", "40:01", {}),
    ("min_rest_over_day_off", days(4, 7), "min_rest_over_day_off", "64h", "64:01", {}),
    (
        "min_rest_over_day_off",
        days(5),
        "min_rest_over_day_off",
        "40h",
        "40:01",
        {"history": worked(3), "start": "2027-01-04"},
    ),
    ("max_consecutive_days", days(9, 10, 11, 13), "max_consecutive_days", 3, 2, {}),
    ("max_consecutive_days", days(4, 5), "max_consecutive_days", 4, 3, {"history": worked(2, 3)}),
    ("max_days_per_week", days(8, 9, 10, 11), "max_days_per_week", 3, 2, {}),
    (
        "max_days_per_week",
        days(8, 9, 10, 11),
        "week_starts",
        "Sunday",
        "mon",
        {"max_days_per_week": 2},
    ),
    ("max_days_per_week", days(6, 7), "max_days_per_week", 3, 2, {"history": worked(3, 4)}),
    ("max_weekly_work", days(9, 10, 11, work="7:30"), "max_weekly_work", "15h", "14:59", {}),
    (
        "max_weekly_work",
        days(9, 10),
        "drivers",
        [{"driver": 1, "max_weekly_work": "16h"}],
        [{"driver": 1, "max_weekly_work": "15:59"}],
        {},
    ),
    ("max_fortnight_work", days(4, 11, 18, 19), "max_fortnight_work", "24h", "23:59", {}),
    ("max_fortnight_work", days(11), "max_fortnight_work", "16h", "15:59", {"history": worked(4)}),
    (
        "skills",
        days(4, requires="Coach;tram"),
        "drivers",
        [{"driver": 1, "skills": "tram; coach"}],
        [{"driver": 1, "skills": "coach"}],
        {},
    ),
    (
        "depot",
        days(4, depot="North"),
        "drivers",
        [{"driver": 1, "depot": "north"}],
        [{"driver": 1, "depot": "south"}],
        {},
    ),
    (
        "absence",
        days(4, 7),
        "absences",
        away("2027-01-05", "2027-01-06"),
        away("2027-01-05", "2027-01-07"),
        {},
    ),
    (
        "absence",
        days(4),
        "absences",
        away("2027-01-04 16:00", "2027-01-04 18:00"),
        away("2027-01-04 15:59", "2027-01-04 18:00"),
        {},
    ),
    ("pin", days(4, 6), "pins", [(1, "2027-01-05", "OFF")], [(1, "2027-01-06", "off")], {}),
]


@pytest.mark.parametrize(("rule", "table", "setting", "met", "binding", "rest"), RULES)
def test_each_rule_is_met_exactly_and_then_binds(rule, table, setting, met, binding, rest):
    kept, broken = ({"drivers": 1} | rest | {setting: value} for value in (met, binding))
    result = mbap.roster(table, **kept)
    assert result.status == "optimal"
    assert mbap.check_roster(result.assignments, table, **kept).empty
    assert mbap.roster(table, **broken).status == "infeasible"
    assert set(mbap.check_roster(result.assignments, table, **broken)["rule"]) == {rule}


def test_the_callers_rows_come_back_unchanged():
    table = days(4, 4, 5, note=["a", "b", "c"], driver="mine").set_axis(["x", "y", "x"])
    before = table.copy()
    result = mbap.roster(table, ["007", "NA", 7])
    pd.testing.assert_frame_equal(table, before)
    pd.testing.assert_frame_equal(
        result.assignments.iloc[:, :-1], before.rename(columns={"driver": "driver_given"})
    )
    assert sorted(result.assignments["driver"], key=str) == ["007", 7, "NA"]
    assert result.grid.shape == (3, 2)
    assert result.grid.loc[result.assignments["driver"].iloc[2], "2027-01-05"] == "D3"


def test_a_weekly_table_is_laid_over_the_dates():
    table = pd.DataFrame(
        {
            "shift": ["A", "A", "B"],
            "days": ["Mon-Fri", "Sat", "Mon,Wed"],
            "on": "8:00",
            "end": "12:00",
        }
    )
    result = mbap.roster(
        table, 3, start="2027-01-09", days=5, columns={"duty": "shift", "start": "on"}
    )
    assert result.assignments["date"].dt.day.tolist() == [9, 11, 11, 12, 13, 13]
    assert result.assignments.index.tolist() == [1, 0, 2, 0, 0, 2]
    assert (result.objective, result.spread) == (480, 0)
    assert mbap.check_roster(
        result.assignments, table, columns={"duty": "shift", "start": "on"}
    ).empty


def test_carry_in_credit_and_contracts_make_the_load():
    drivers = pd.DataFrame(
        {"driver": ["full", "half"], "contract": ["32h", "16h"], "carry_in": ["-2h", None]}
    )
    absences = [{"driver": "full", "date": "2027-01-10", "credit": "2h"}]
    result = mbap.roster(days(4, 5, 6, 7, 8, 9), drivers, absences=absences, days=7)
    assert result.loads[["duties", "load"]].to_numpy().tolist() == [[4, 0], [2, 0]]
    assert "worst overtime" in str(result)


def test_leave_beside_a_timed_absence_keeps_its_last_day_and_its_share_of_credit():
    stamps = pd.to_datetime(
        ["2027-01-02 00:00", "2027-01-05 00:00", "2027-01-04 17:00", "2027-01-04 18:00"]
    )
    absences = pd.DataFrame(
        {"driver": [1, 2], "start": stamps[::2], "end": stamps[1::2], "credit": ["4h", None]}
    )
    result = mbap.roster(days(4, 5), 2, absences=absences)
    assert result.loads["load"].tolist() == [120, 960]
    assert mbap.check_roster(result, days(4, 5, requires="tram"), absences=absences).empty


def test_a_duty_may_need_several_drivers():
    result = mbap.roster(days(4, 5, drivers_needed=[2, 0]), 3)
    assert result.assignments["duty"].tolist() == ["D1", "D1"]
    assert sorted(result.loads["load"]) == [0, 480, 480]


@pytest.mark.parametrize(
    ("date", "start", "end", "minutes"),
    [
        ("2027-03-27", "22:00", "06:00", 420),
        ("2027-10-30", "22:00", "06:00", 540),
        ("2027-03-28", "01:30", "06:00", 210),  # skipped: read as 02:30
        ("2027-10-31", "01:30", "06:00", 330),  # twice: a start is the first
        ("2027-10-30", "22:00", "25:30", 270),  # and an end the second
    ],
)
def test_work_is_real_time_when_the_clocks_change(date, start, end, minutes):
    table = [{"duty": "N", "date": date, "start": start, "end": end}]
    assert mbap.roster(table, 1, timezone="Europe/Dublin").objective == minutes


def test_rest_is_real_time_when_the_clocks_change():
    table = pd.DataFrame(
        {
            "duty": ["L", "E"],
            "start": ["2027-03-27 14:00", "2027-03-28 09:00"],
            "end": ["2027-03-27 22:00", "2027-03-28 12:00"],
        }
    )
    assert mbap.roster(table, 1).status == "optimal"
    assert mbap.roster(table, 1, timezone="Europe/Dublin").status == "infeasible"
    aware = table.assign(
        **{c: pd.to_datetime(table[c]).dt.tz_localize("Europe/Dublin") for c in ("start", "end")}
    )
    assert mbap.roster(aware, 1).status == "infeasible"


def test_replanning_changes_the_least_and_spares_frozen_days():
    table = days(4, 4, 5, 5, 6, 6)
    previous = table.assign(driver=[1, 2, 1, 2, 1, 2])
    ill = [{"driver": 1, "date": "2027-01-05"}]
    result = mbap.roster(
        table, 3, previous=previous, absences=ill, frozen_until=dt.date(2027, 1, 4)
    )
    assert result.changes.iloc[:, 1:].to_numpy().tolist() == [["D3", 1, 3]]
    assert "1, proven the fewest" in str(result)
    assert (result.status, result.objective) == ("optimal", 1440)
    late = mbap.roster(table, 3, previous=previous, absences=ill, frozen_until="2027-01-05")
    assert late.changed == 0
    assert "On frozen days" in late.notes[0]


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (days(4, 4, 4), {}, ["Mon 2027-01-04 needs 3 drivers", "At least 3 drivers"]),
        (days(4, 5, 6, 7, 8), {"max_days_per_week": 1}, ["5 duties", "At least 5 drivers"]),
        (days(4, 5, 6), {"max_weekly_work": "7h"}, ["over max_weekly_work"]),
        (
            duties((4, "15:00", "23:00"), (4, "16:00", "23:30"), (5, "6:00", "9:00")),
            {},
            ["(D1 and D2)", "(D3)", "cannot be chained"],
        ),
        (days(4, requires="tram"), {}, ["No driver is qualified for D1", "tram"]),
        (
            days(4),
            {"absences": [{"driver": k, "date": "2027-01-04"} for k in (1, 2)]},
            ["No one qualified is free for D1"],
        ),
        (
            days(4, 5),
            {"pins": [(1, "2027-01-04", "D1"), (1, "2027-01-05", "D2")], "min_rest": "17h"},
            ["pins break", "rests 16:00"],
        ),
        (
            days(4, 4, 6),
            {"min_rest_over_day_off": "45h"},
            ["with 3 drivers", "without min_rest_over_day_off"],
        ),
    ],
)
def test_the_cause_is_named(table, settings, words):
    result = mbap.roster(table, 2, **settings)
    assert result.status == "infeasible"
    for word in words:
        assert word in result.explanation
    with pytest.raises(mbap.NoSolutionError, match="infeasible"):
        _ = result.assignments


def test_the_fewest_duties_are_left_open():
    result = mbap.roster(days(4, 4, 4, 5), 2, allow_uncovered=True)
    assert (result.status, len(result.assignments), result.uncovered_lower_bound) == (
        "optimal",
        3,
        1,
    )
    assert result.uncovered["date"].tolist() == ["2027-01-04"]


@pytest.mark.parametrize(
    ("table", "rules", "count"),
    [
        (days(4, 5, 6, 7, 8, requires="tram"), {"max_days_per_week": 2}, 3),
        (days(4, 4, 6, 6), {"min_rest_over_day_off": "45h"}, 4),
    ],
)
def test_min_drivers(table, rules, count):
    result = mbap.min_drivers(table, **rules)
    assert (result.status, result.drivers, result.drivers_lower_bound) == ("optimal", count, count)


def test_min_drivers_says_when_no_number_will_do():
    assert mbap.min_drivers(days(4, 5), max_weekly_work="1h").status == "infeasible"


def test_check_finds_what_an_edit_broke():
    table = days(4, 4, 5, 6)
    edited = pd.concat(
        [table.assign(driver=["Ann", "Ann", None, "Bo"]), table[3:].assign(driver="Cy")]
    )
    found = mbap.check_roster(edited, table)
    assert list(found.columns) == ["rule", "driver", "date", "duty", "message"]
    assert dict(zip(found["rule"], found["duty"], strict=True)) == {
        "uncovered": "D3",
        "overstaffed": "D4",
        "one_duty_a_day": "D2",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"duties": days(4, 4, duty="A")},
            'row 1, column "duty": "A" on 2027-01-04 is already in row 0',
        ),
        ({"duties": days(4, work="8:01")}, '"8:01" is longer than the span of 8:00'),
        ({"duties": duties((4, "8:00", "8:00"))}, "no length"),
        (
            {"duties": duties((4, "8:00", "25:70"))},
            r'column "end": "25:70" is not a time \(minutes go up to 59\)',
        ),
        ({"duties": days(4, 5, date=["2027-01-04", None])}, 'row 1, column "date": is empty'),
        (
            {"duties": days(4, 5, 6, date=["2027-01-04", "2207-01-05", "2027-01-06"])},
            '"2207-01-05" makes a horizon',
        ),
        (
            {"duties": days(4).rename(columns={"date": "days"}).assign(days="Mon")},
            "give the first date",
        ),
        ({"duties": days(4, drivers_needed=1.5)}, "whole number"),
        ({"drivers": ["a", "a"]}, "already in row 0"),
        ({"drivers": 0}, "at least one"),
        ({"drivers": 10**9}, "the limit is"),
        ({"drivers": None}, "drivers: must be given"),
        (
            {"absences": [{"driver": 9, "date": "2027-01-04"}]},
            'absences row 0, column "driver": "9" is not a known driver',
        ),
        ({"absences": away("2027-01-05", "2027-01-04")}, "not after the start"),
        ({"pins": [(1, "2027-01-04", "D11")]}, 'not a duty on Mon 2027-01-04 .did you mean "D1"'),
        ({"pins": [(1, "2027-02-04", "D1")]}, "outside the horizon"),
        ({"previous": [(8, "2027-01-04", "D1"), (9, "2027-01-05", "D1")]}, "not a known driver"),
        (
            {"absences": [{"driver": 1, "date": "2027-01-04", "start": 8, "end": 12}]},
            "hours or minutes",
        ),
        ({"history": worked(4)}, "inside the horizon"),
        ({"min_rest": 11}, "min_rest: .* with a unit"),
        ({"max_days_per_week": 0}, "max_days_per_week"),
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"columns": {"work": "paid"}}, 'no table has "paid"'),
        ({"columns": {"strat": "on"}}, 'did you mean "start"'),
        ({"frozen_until": "2027-01-04"}, "needs previous"),
        ({"min_rests": "9h"}, 'did you mean "min_rest"'),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.roster(**{"duties": days(4), "drivers": 2} | arguments)
