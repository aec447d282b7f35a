"""Empty, false and many-valued cells of a shop."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap
from tests.sheets import noted, sheet


def rows(**columns):
    durations = (3, 3, 6)
    return [
        {"job": job, "duration": durations[at]} | {name: x[at] for name, x in columns.items()}
        for at, job in enumerate("abc")
    ]


@pytest.mark.parametrize(
    "both", [["db", "port"], "db;port", "port; db", {"db", "port"}, np.array(["db", "port"])]
)
@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_a_job_is_kept_from_the_mates_of_each_of_its_bags(both, form):
    jobs = form(rows(bag=[both, "db", None]))
    result = mbap.schedule(jobs, 2)
    assert (result.status, result.objective, result.notes) == ("optimal", 9, ())
    found = mbap.check_schedule([("a", 1), ("b", 1), ("c", 2)], jobs)
    assert found["message"].tolist() == ['Job b on machine 1 shares the bag "db" with job a.']


def test_bags_that_overlap_may_need_more_machines_than_the_largest():
    result = mbap.schedule(rows(bag=["x;y", "y;z", "z;x"]), 2)
    assert result.status == "infeasible"


@pytest.mark.parametrize("listed", ["db, port", "['db', 'port']", "db|port"])
def test_bags_that_are_listed_in_another_way_get_a_note(listed):
    assert noted(mbap.schedule(rows(bag=[listed, "db", None]), 2), listed, "semicolons")


@pytest.mark.parametrize("none", [False, np.False_, [], "", None, [None], [np.nan]])
@pytest.mark.parametrize("column", ["bag", "together"])
@pytest.mark.parametrize("form", [list, pd.DataFrame])
def test_false_and_empty_name_no_set(none, column, form):
    result = mbap.schedule(form(rows(**{column: [none] * 3})), 2, strict=True)
    assert (result.status, result.objective) == ("optimal", 6)


def test_0_is_a_name():
    assert mbap.schedule(rows(bag=[0, 0, 1]), 2).objective == 9


@pytest.mark.parametrize("filler", ["-", "n/a", "FALSE", "None", "no"])
def test_a_sheets_filler_is_no_bag_also_after_a_trip_through_json(scratch, filler):
    file = sheet(f"job,duration,bag / a,3,{filler} / b,3,{filler} / c,6,{filler}")
    problem = mbap.MachineProblem(jobs=file, machines=2, strict=True)
    result = mbap.run(problem)
    assert (result.objective, result.assignments["bag"].tolist()) == (6, [filler] * 3)
    assert mbap.run(mbap.Problem.from_json(problem.to_json())).objective == 6


@pytest.mark.parametrize("name", ["NA", "nat", "none", "-"])
def test_any_text_of_a_program_is_a_name(name):
    assert mbap.schedule(rows(bag=[name, name, None]), 2).objective == 9
    result = mbap.schedule(rows(together=[name, None, name]), 2)
    assert result.objective == 9
    assert noted(result, name, "read as a name") == (name in ("none", "-"))
    problem = mbap.MachineProblem(jobs=rows(), machines=2)
    problem = problem.replace(jobs=rows(together=[name, None, name]))
    stored = mbap.Problem.from_json(problem.to_json())
    assert (stored, mbap.run(stored).objective) == (problem, 9)


def test_dashes_that_the_release_stored_in_together_are_still_blanks():
    sample = Path(__file__).parents[2] / "samples" / "machines-dashes-problem-v1.json"
    result = mbap.run(mbap.Problem.from_json(sample.read_text(encoding="utf-8")))
    assert result.objective == 5
    assert noted(result, '"-"', "blank")


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_a_job_with_an_empty_list_of_machines_is_named(objective):
    jobs = rows(machines=[None, [], [1]])
    request = {"kind": "machines", "jobs": jobs, "machines": 2, "objective": objective}
    problem = mbap.Problem.from_json(mbap.Problem.from_json(json.dumps(request)).to_json())
    result = mbap.run(problem)
    assert result.status == "infeasible"
    assert result.explanation.startswith("No machine is open to b:")
    found = mbap.check_schedule([("a", 1), ("b", 2), ("c", 1)], jobs)
    assert found[["rule", "job"]].to_numpy().tolist() == [["eligibility", "b"]]
    assert found["message"][0].endswith("may use none.")


def test_a_blank_that_was_split_into_a_list_is_still_any_machine():
    assert mbap.schedule(rows(machines=[[""], [None], None]), 2).objective == 6


def test_a_semicolon_inside_a_list_gets_a_note():
    assert noted(mbap.schedule(rows(bag=[["db;port"], "db", None]), 2), "db;port", "one bag")


@pytest.mark.parametrize("text", ["A,B / b,c", "A,B"])
def test_a_first_pair_in_other_letters_gets_a_note(scratch, text):
    assert noted(mbap.schedule(rows(), 2, sheet(text)), "A and B", "not as jobs")


@pytest.mark.parametrize(
    "conflicts",
    [
        {"a": ["b"], "c": ["a"]},
        pd.DataFrame([["a", "c"]], columns=["a", "b"]),
    ],
)
def test_jobs_that_a_table_of_conflicts_has_beside_its_pairs_get_a_note(conflicts):
    assert noted(mbap.schedule(rows(), 2, conflicts), "conflicts", "pair")


def test_false_is_a_machine_where_one_is_called_so():
    assert mbap.schedule(rows(machines=[False, False, False]), [False, True]).objective == 12
