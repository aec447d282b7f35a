"""What we write is read back as it was."""

import json

import pytest

import mbap_plugin as mbap
from tests.sheets import MONDAY

DUTIES = [
    {"duty": 11, "days": "Mon-Tue", "start": "05:00", "end": "13:00"},
    {"duty": 12, "days": "Mon-Tue", "start": "14:00", "end": "22:00"},
]
WEEK = {"start": MONDAY, "days": 3}


@pytest.mark.parametrize("form", [lambda x: x.grid, lambda x: x.sheets()["Roster"]])
def test_the_grid_is_a_roster(form):
    result = mbap.roster(DUTIES, 3, **WEEK)
    assert mbap.check_roster(form(result), DUTIES).empty
    assert mbap.roster(DUTIES, 3, **WEEK, previous=form(result)).changed == 0


def test_an_edited_grid_is_judged():
    grid = mbap.roster(DUTIES, 2, **WEEK).grid
    grid.iloc[:, 1] = grid.iloc[::-1, 0].to_numpy()
    assert mbap.check_roster(grid, DUTIES)["rule"].tolist() == ["min_rest"]


@pytest.mark.parametrize("drivers", [[1, 2, 3], ["007", "8", "9"]])
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_ids_come_back_from_a_saved_roster_as_they_were(tmp_path, drivers, suffix):
    pins = [(drivers[0], MONDAY, 11), (drivers[1], MONDAY, 12), (drivers[2], "2027-05-04", 11)]
    mbap.roster(DUTIES, drivers, **WEEK, pins=pins).save(path := tmp_path / f"roster.{suffix}")
    assert sorted(mbap.measure_roster(path, DUTIES)["driver"]) == drivers
    changes = mbap.roster(DUTIES, drivers[1:], **WEEK, previous=path).changes
    assert drivers[0] in changes["previous_driver"].tolist()


def test_so_do_those_of_machines(tmp_path):
    mbap.schedule({"a": 1, "b": 2}, 1).save(tmp_path / "plan.csv")
    found = mbap.check_schedule(tmp_path / "plan.csv", {"a": 1, "b": 2}, conflicts=[("a", "b")])
    assert found["machine"].tolist() == [1]


def test_with_contracts_the_summary_gives_the_gap_as_time():
    result = mbap.roster(DUTIES, [{"driver": k, "contract": "35h"} for k in (1, 2)], **WEEK)
    stored = json.loads(result.to_json()) | {"lower_bound": result.objective - 45, "gap": 0.75}
    unproven = mbap.Result.from_json(json.dumps(stored))
    assert (unproven.facts()["gap"], unproven.gap) == ("0:45", 0.75)
