import json

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.usefixtures("scratch")

JOBS = pd.DataFrame({"job": range(200), "duration": np.random.default_rng(0).integers(1, 99, 200)})


@pytest.fixture(scope="module")
def before():
    return mbap.schedule(JOBS, 10)


def test_only_the_jobs_of_a_dead_machine_move(before):
    after = mbap.schedule(JOBS, 9, previous=before, gap=0.5)
    assert after.changed == after.changes_lower_bound == before.loads["jobs"].iloc[9]
    assert set(after.changes["previous_machine"]) == {10}
    assert after.notes == ("These machines are gone, and are passed over: 10.",)
    assert f"changes        {after.changed}, proven the fewest" in str(after)


def test_a_new_job_is_the_only_change(before):
    jobs = pd.concat([JOBS, pd.DataFrame({"job": [200], "duration": [50]})])
    after = mbap.schedule(jobs, 10, previous=before)
    assert (after.status, after.changed) == ("optimal", 1)
    assert after.changes[["job", "previous_machine"]].to_numpy().tolist() == [[200, None]]
    assert after.objective == before.loads["load"].min() + 50


def test_a_new_machine_is_used_only_with_a_tolerance(before):
    assert mbap.schedule(JOBS, 11, previous=before).changed == 0
    after = mbap.schedule(JOBS, 11, previous=before, tolerance="3%", gap=0.001)
    assert after.changed == after.changes_lower_bound == 10
    assert after.objective <= 1.03 * after.objective_without_tolerance < before.objective
    assert after.tolerance == pytest.approx(0.03 * after.objective_without_tolerance)
    assert mbap.Result.from_json(after.to_json()).changes.equals(after.changes)
    assert "Changes from the previous schedule" in after.to_html()


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json", None])
def test_previous_is_whatever_was_saved(before, name):
    if name:
        before.save(name)
    problem = mbap.MachineProblem(jobs=JOBS, machines=10, previous=name or before.to_dict())
    after = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert (after.status, after.changed, after.notes) == ("optimal", 0, ())


def test_a_request_may_hold_the_last_response(before):
    request = {"jobs": JOBS.to_dict("records"), "machines": 10, "previous": before.to_dict()}
    assert mbap.run(mbap.MachineProblem.from_json(json.dumps(request))).changed == 0


def test_what_is_gone_is_passed_over_in_every_table():
    jobs = [{"job": "a", "machines": "x;dead", "pinned": "yes"}, {"job": "b"}]
    tables = {
        "previous": {"a": "dead", "b": "x", "old": "x"},
        "conflicts": [("a", "old"), ("old", "a", "b"), ("b", "older")],
        "durations": pd.DataFrame({"x": 1, "y": 2, "dead": 3}, index=["a", "b", "old"]),
    }
    after = mbap.schedule(jobs, ["x", "y"], **tables)
    assert after.changes.to_numpy().tolist() == [["a", "dead", "x"], ["b", "x", "y"]]
    assert [note.split(": ")[1].split(".")[0] for note in after.notes] == [
        "a",
        "old",
        "older",
        "dead",
    ]
    assert mbap.check_schedule(after, jobs, ["x", "y"], **tables).empty


def test_pins_and_a_tolerance_get_a_note_without_a_previous_schedule():
    result = mbap.schedule([{"job": "a", "duration": 1, "pinned": "yes"}], 1, tolerance="5%")
    assert [note.split()[0] for note in result.notes] == ["pinned", "tolerance"]
    assert result.changed is None
    assert result.changes.empty
