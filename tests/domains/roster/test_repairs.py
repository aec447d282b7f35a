"""The morning's work: frozen days, leavers, and several drivers ill at once."""

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.usefixtures("kept_workers")

DUTIES = [
    {"duty": "late", "date": "2027-05-03", "start": "15:00", "end": "23:00"},
    {"duty": "dawn", "date": "2027-05-04", "start": "05:00", "end": "09:00"},
    {"duty": "dusk", "date": "2027-05-04", "start": "17:00", "end": "20:00"},
    {"duty": "dawn", "date": "2027-05-06", "start": "05:00", "end": "09:00"},
]
FROZEN = {"frozen_until": "2027-05-05"}


def published(*drivers):
    return [(k, row["date"], row["duty"]) for k, row in zip(drivers, DUTIES, strict=True) if k]


def test_a_rest_that_was_already_worked_is_a_note():
    rules = FROZEN | {"previous": published("ann", "ann", "bo", "ann"), "drivers": ["ann", "bo"]}
    rules["absences"] = [{"driver": "ann", "date": "2027-05-06"}]
    result = mbap.roster(DUTIES, **rules)
    assert (result.status, result.changed) == ("optimal", 1)
    assert result.assignments["driver"].tolist() == ["ann", "ann", "bo", "bo"]
    assert ["rests 6:00" in note for note in result.notes] == [True]
    assert mbap.check_roster(result, DUTIES, **rules).empty


@pytest.mark.parametrize("allow_uncovered", [False, True])
def test_a_frozen_duty_that_nobody_worked_stays_open(allow_uncovered):
    previous = published("ann", None, "bo", None)
    result = mbap.roster(
        DUTIES, ["ann", "bo"], previous=previous, allow_uncovered=allow_uncovered, **FROZEN
    )
    assert (result.status, result.changed) == ("optimal", 1)
    assert result.uncovered["date"].tolist() == ["2027-05-04"]
    assert result.uncovered_lower_bound == (1 if allow_uncovered else None)
    assert "dawn on Tue 2027-05-04 has 0 drivers" in result.notes[0]


def test_two_frozen_duties_on_a_date_both_count_and_are_read_back(tmp_path):
    rules = FROZEN | {"drivers": ["ann", "bo"], "max_weekly_work": "10h"}
    previous = published("ann", "bo", "bo", "bo")
    assert mbap.roster(DUTIES, previous=previous, **rules).status == "infeasible"
    result = mbap.roster(DUTIES, previous=previous, **rules | {"max_weekly_work": "11h"})
    assert (result.changed, result.objective) == (0, 11 * 60)
    assert result.grid.loc["bo", "2027-05-04"] == "dawn + dusk"
    result.save(tmp_path / "week.xlsx")
    for sheet in ("", "#Roster"):
        saved = f"{tmp_path}/week.xlsx{sheet}"
        assert mbap.roster(DUTIES, ["ann", "bo"], previous=saved, **FROZEN).changes.empty


def test_a_leavers_duties_are_given_out_again(tmp_path):
    rules = {"drivers": ["ann", "bo"], "previous": published("ann", "cy", "bo", "cy")}
    rules["absences"] = [{"driver": "cy", "date": "2027-05-06"}]
    rules["history"] = [{"driver": "cy", "date": "2027-05-01", "start": "5:00", "end": "9:00"}]
    result = mbap.roster(DUTIES, **rules, **FROZEN)
    assert result.assignments["driver"].tolist() == ["ann", "cy", "bo", "bo"]
    assert result.changes[["previous_driver", "driver"]].values.tolist() == [["cy", "bo"]]
    assert result.loads["driver"].tolist() == ["ann", "bo"]
    assert result.grid.index.tolist() == ["ann", "bo", "cy"]
    assert "not in drivers: cy" in result.notes[0]
    for name in ("week.xlsx", "week.html"):
        result.save(tmp_path / name)
    found = mbap.check_roster(rules["previous"], DUTIES, **rules, **FROZEN)
    assert found["rule"].tolist() == ["left"]
    assert "cy" not in set(mbap.roster(DUTIES, **rules).assignments["driver"])


def test_a_previous_roster_with_none_of_the_drivers_is_refused():
    with pytest.raises(mbap.InputError, match="is not a known driver"):
        mbap.roster(DUTIES, 2, previous=published("ann", "bo", "ann", "bo"))


def test_a_pin_yields_to_a_frozen_day_and_binds_after_it():
    rules = FROZEN | {"drivers": ["ann", "bo"], "previous": published("ann", "bo", "ann", "ann")}
    result = mbap.roster(DUTIES, pins=published("bo", None, None, "bo"), **rules)
    assert result.assignments["driver"].tolist() == ["ann", "bo", "ann", "bo"]
    assert "bo is pinned to late" in result.notes[0]


def test_the_fewest_changes_are_proven_where_counting_falls_short():
    random = np.random.default_rng(5)
    starts = np.sort(random.integers(5 * 60, 17 * 60, 20))
    ends = starts + random.integers(6 * 60, 9 * 60, 20)
    start, end = (pd.to_timedelta(minutes, "min") for minutes in (starts, ends))
    duties = pd.DataFrame({"duty": range(20), "days": "daily", "start": start, "end": end})
    rules = {"drivers": 30, "start": "2027-05-03", "days": 14, "max_days_per_week": 5}
    rows = [  # three drivers share two duties, with four days on and two off
        (k + 1, date, 2 * (k // 3) + phase // 2)
        for k in range(30)
        for day, date in enumerate(pd.date_range("2027-05-03", periods=14))
        if (phase := (day + 2 * k) % 6) < 4
    ]
    before = pd.DataFrame(rows, columns=["driver", "date", "duty"])
    ill = [{"driver": k, "start": "2027-05-07", "end": "2027-05-09"} for k in range(1, 5)]
    lost = ((before["driver"] < 5) & before["date"].between("2027-05-07", "2027-05-09")).sum()
    result = mbap.roster(duties, **rules, previous=before, absences=ill, frozen_until="2027-05-06")
    assert result.status == "optimal"
    assert result.changed == result.changes_lower_bound > lost


def test_the_live_line_shows_hours(capsys):
    mbap.roster(DUTIES, 3, progress=True)
    assert "best 8:00" in capsys.readouterr().err
