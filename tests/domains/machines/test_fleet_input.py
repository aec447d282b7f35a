"""The forms in which a fleet may be given, and what is said of a faulty one."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mbap_plugin as mbap

pytestmark = pytest.mark.usefixtures("scratch")

JOBS = {"a": 6, "b": 3, "c": 3}
WIDE = pd.DataFrame({"x": [2, 9, None], "y": [7, 1, 4]}, index=list("abc"))
LONG = [("a", "x", 2), ("a", "y", 7), ("b", "x", 9), ("b", "y", 1), ("c", "y", 4)]


def rows(**columns):
    return pd.DataFrame({"job": list(JOBS), "duration": list(JOBS.values()), **columns})


def fleet(**columns):
    return pd.DataFrame({"machine": ["x", "y"], **columns})


def file(name, text):
    Path(name).write_text(text)
    return name


def placed(result):
    return "".join(result.assignments["machine"])


def test_speeds_divide_durations_exactly():
    result = mbap.schedule(JOBS, fleet(speed=[3, 1]))
    assert (result.status, result.objective) == ("optimal", 3)
    assert result.loads[["work", "load", "speed"]].to_numpy().tolist() == [[3, 3, 3], [3, 3, 1]]
    assert mbap.schedule(JOBS, fleet(speed=[7, 7])).objective == 6 / 7
    assert mbap.schedule(JOBS, fleet(speed=[2, None])).objective == 4.5


@pytest.mark.parametrize("speed", [0, -2, "fast", "1e999"])
def test_a_bad_speed_is_named_and_is_an_error_where_no_release_took_the_call(speed):
    machines = fleet(speed=[3, speed])
    result = mbap.schedule(JOBS, machines)
    assert result.objective == 6
    assert 'row 1, column "speed"' in " ".join(result.notes)
    assert "equally fast" in " ".join(result.notes)
    for keywords in ({"deadline": 99}, {"strict": True}):
        with pytest.raises(mbap.InputError, match='row 1, column "speed"'):
            mbap.schedule(JOBS, machines, **keywords)


def test_flowtime_is_refused_by_name_on_unlike_machines():
    with pytest.raises(mbap.InputError, match=r"flowtime.*differ in durations"):
        mbap.schedule(JOBS, durations=LONG, objective="flowtime")
    with pytest.raises(mbap.InputError, match=r"flowtime.*differ in speed"):
        mbap.schedule(JOBS, fleet(speed=[3, 1]), objective="flowtime", max_jobs=3)
    released = mbap.schedule(JOBS, fleet(speed=[3, 1]), objective="flowtime")
    assert "differ in speed, so all machines are taken as equally fast" in released.notes[0]


@pytest.mark.parametrize(
    "durations",
    [
        lambda: LONG,
        lambda: WIDE,
        lambda: WIDE.to_dict(),
        lambda: WIDE.to_dict("index"),
        lambda: {(job, machine): time for job, machine, time in LONG},
        lambda: WIDE.rename_axis("job"),
        lambda: WIDE.rename_axis("job").reset_index().to_dict("records"),
        lambda: file("wide.csv", "job,x,y\na,2,7\nb,9,1\nc,,4\n"),
        lambda: file("long.csv", "job;machine;duration\na;x;2,0\nb;y;1\nc;y;4\nc;x;\n"),
    ],
)
@pytest.mark.parametrize("machines", [None, ["x", "y"]])
def test_durations_are_long_or_wide(durations, machines):
    problem = mbap.MachineProblem(jobs=list("abc"), machines=machines, durations=durations())
    result = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert (result.status, result.objective, placed(result)) == ("optimal", 5, "xyy")
    assert not result.notes
    assert mbap.check_schedule(result, list("abc"), machines, durations=durations()).empty


def test_a_jobs_own_duration_fills_its_blanks_and_only_that_is_divided():
    result = mbap.schedule(JOBS, fleet(speed=[3, 1]), durations=WIDE)
    assert (result.objective, placed(result)) == (3, "xyx")
    assert "speed divides only" in result.notes[0]


def test_one_file_may_be_both_the_jobs_and_their_durations():
    both = file("both.csv", "job,bag,memory,x,y\na,,1,2,7\nb,p,1,9,1\nc,p,1,8,4\n")
    result = mbap.schedule(both, ["x", "y"], durations=both, capacities={"memory": 2})
    assert (result.objective, placed(result)) == (8, "yyx")


@pytest.mark.parametrize(
    ("default", "makespan"), [(10, 16), ("mean", 9), (" Mean", 9), (0.5, 6.5), ("2", 8)]
)
def test_a_default_duration(default, makespan):
    jobs = {"a": 4, "b": 2, "new": None}
    assert mbap.schedule(jobs, 1, default_duration=default).objective == makespan


def test_a_suite_without_any_timings_is_split_by_count():
    result = mbap.schedule(list("abcde"), 2, default_duration="mean")
    assert (result.objective, result.notes[0][:21]) == (3, "No job has a duration")


def test_lengths_of_time_give_a_timeline_of_timedeltas():
    jobs = {"a": "250ms", "b": "1.5s", "c": None}
    result = mbap.schedule(jobs, 1, default_duration=dt.timedelta(seconds=1), deadline="3s")
    stored = mbap.Result.from_json(result.to_json())
    ends = pd.to_timedelta([250, 2750, 1250], unit="ms").tolist()
    assert result.timeline["end"].tolist() == stored.timeline["end"].tolist() == ends
    assert mbap.check_schedule(result.timeline, jobs, 1, default_duration="1s").empty
    assert mbap.schedule(JOBS, 1).timeline["end"].tolist() == [12, 3, 6]


@pytest.mark.parametrize("name", [".durations", "runtime.log", "t.json", "t.csv"])
@pytest.mark.parametrize(
    "text",
    [
        '{\n "t.py::one[1,2]": 1.5,\n "t.py::two": 2.25,\n "u.py::three": 0.75\n}',
        "spec/a.rb:1.5\r\nspec/b, c.rb:2.25\r\n\r\nC:/spec/d.rb:7.5e-1\r\n",
        json.dumps(
            {
                "durations": [
                    {"spec": x, "duration": d}
                    for x, d in zip("abc", (1.5, 2.25, 0.75), strict=True)
                ]
            }
        ),
    ],
)
def test_timing_files_are_known_by_their_content(name, text):
    result = mbap.schedule(file(name, text), 2)
    assert (result.objective, len(result.assignments), result.notes) == (2.25, 3, ())


@pytest.mark.parametrize(
    "text",
    ["weld,1:30\npaint,0:45", "a 1:30\nb 2:45", "a,5,2027-01-01T10:30\nb,7,2027-01-01T11:30"],
)
def test_a_file_with_clock_times_is_no_file_of_timings(text):
    with pytest.raises(mbap.InputError, match="job"):
        mbap.schedule(file("jobs.csv", text), 2)


def test_a_timing_may_have_a_unit_or_be_missing():
    result = mbap.schedule(file("t.log", "a:250ms\nb: 2s\nc:\n"), 1, default_duration="750ms")
    assert result.objective == 3 / 60


def test_columns_that_are_about_the_jobs_are_no_machines():
    table = WIDE.rename_axis("job").reset_index().assign(memory=0)
    table.to_csv("indexed.csv")
    result = mbap.schedule(table[["job", "memory"]], durations="indexed.csv")
    assert (result.objective, result.machines) == (5, 2)
    assert result.notes == ("indexed.csv: column 1 has no name, so it is not used.",)
    assert mbap.schedule(table, durations=table, capacities={"memory": 1}).machines == 2
    assert mbap.schedule(table["job"], durations=WIDE).objective == 5


def test_a_column_about_the_jobs_in_a_wide_table_gets_a_note_unless_the_jobs_have_it():
    table = WIDE.rename_axis("job").reset_index().assign(bag=["p", "p", None], duration=1)
    notes = mbap.schedule(JOBS, ["x", "y"], durations=table).notes
    assert [note.split('"')[1] for note in notes] == ["bag", "duration"]
    assert mbap.schedule(table, ["x", "y"], durations=table).notes == ()


def test_a_sheet_of_durations_is_read_only_if_it_is_given():
    rows().to_excel("one.xlsx", sheet_name="durations", index=False)
    assert mbap.schedule("one.xlsx", 2, strict=True).objective == 6
    with pd.ExcelWriter("two.xlsx") as book:
        rows().to_excel(book, sheet_name="jobs", index=False)
        WIDE.rename_axis("job").to_excel(book, sheet_name="Durations")
    assert mbap.schedule("two.xlsx", 2).notes[0].endswith('durations as "two.xlsx#Durations".')
    assert mbap.schedule("two.xlsx", durations="two.xlsx#Durations").objective == 5


def test_a_plan_to_check_may_be_a_dict():
    assert list(mbap.check_schedule(dict.fromkeys("abc", 1), JOBS, max_jobs=2)["rule"]) == [
        "max_jobs"
    ]


@pytest.mark.parametrize(
    "conflicts",
    [
        lambda: [("a", "b", "c")],
        lambda: [{"a", "b"}, ("c", "b", "a")],
        lambda: [{"job_a": "a", "job_b": "c", "job_c": "b"}],
        lambda: file("ragged.csv", "a,b\na,b,c\n"),
        lambda: file("three.csv", "a,b,c\n"),
        lambda: file("named.csv", "job_a,job_b,job_c,why\na,b,,db\na,b,c,port\n"),
    ],
)
def test_a_row_of_conflicts_may_have_more_than_two_jobs(conflicts):
    problem = mbap.MachineProblem(jobs=JOBS, machines=2, conflicts=conflicts())
    result = mbap.run(mbap.Problem.from_json(problem.to_json()))
    assert "These 3 jobs all conflict" in result.explanation


def test_a_column_of_numbers_beside_a_pair_is_no_third_job():
    for name in ("weight", "job_count"):
        conflicts = [{"job_a": 1, "job_b": 2, name: 3}]
        assert mbap.schedule({1: 5, 2: 5, 3: 1}, 2, conflicts).objective == 6
    first = mbap.schedule(JOBS, 2, [{"job_a": "a", "job_b": "b", "first": "c"}])
    assert first.notes[0].endswith("though it holds jobs. If they conflict too, call it job_c.")
    assert mbap.schedule({1: 5, 2: 5, 3: 1}, 2, [(1, 2, 3)]).status == "infeasible"


@pytest.mark.parametrize("capacities", [["Memory"], ("memory",), "memory", {"memory": 99}])
def test_a_capacity_holds_and_a_blank_machine_has_none(capacities):
    jobs, machines = rows(memory=[0.1, 0.2, 0.3]), fleet(memory=[0.3, None], rack=["r1", "r2"])
    result = mbap.schedule(jobs, machines.assign(memory=[0.3, 0.3]), capacities=capacities)
    assert (result.objective, result.notes) == (9, ())
    result = mbap.schedule(jobs, machines, capacities=capacities)
    assert (result.objective, placed(result)) == (6, "xyy")
    assert result.loads.iloc[:, 4:].fillna(0).to_numpy().tolist() == [
        [0.1, 0.3, "r1"],
        [0.5, 0, "r2"],
    ]


def test_demands_with_too_many_digits_are_rounded_with_a_note():
    jobs = rows(memory=[0.1 + 0.2, 0.7, 1e-5 / 3])
    result = mbap.schedule(jobs, fleet(memory=[1, 0.1]), capacities=["memory"])
    assert (placed(result), result.notes[0][:26]) == ("xxy", "memory has too many digits")


def test_loads_keeps_the_machines_own_columns():
    machines = pd.DataFrame({"host": ["x", "y"], "load": ["low", "high"]}, index=[7, 8])
    loads = mbap.schedule(JOBS, machines, columns={"machine": "host"}).loads
    assert list(loads.columns) == ["machine", "jobs", "work", "load", "host", "load_given"]
    assert loads["load_given"].to_dict() == {0: "low", 1: "high"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capacities": ["memory"]}, 'jobs: has no column "memory"'),
        ({"jobs": rows(memory=1), "capacities": ["memory"]}, 'machines: has no column "memory"'),
        ({"jobs": rows(memry=1), "capacities": {"memory": 1}}, 'did you mean "memry"'),
        ({"jobs": rows(cpu=[1, -1, 1]), "capacities": {"cpu": 4}}, 'row 1, column "cpu".*negative'),
        ({"jobs": rows(cpu="4GB"), "capacities": {"cpu": 4}}, '"4GB" is not a number'),
        ({"jobs": rows(cpu=1), "capacities": {"cpu": -4}}, "must give cpu a number of 0 or more"),
        ({"capacities": ["duration"]}, "cannot be one"),
        ({"capacities": 5}, "must be a list of columns"),
        ({"max_jobs": -1}, "max_jobs"),
        ({"max_jobs": True}, "max_jobs"),
        ({"machines": fleet(max_jobs=[1.5, 2]), "max_jobs": 2}, '"1.5" is not a whole number'),
        ({"deadline": "5min"}, 'deadline: "5min" must be a plain number'),
        ({"jobs": {"a": "1h"}, "deadline": 90}, 'deadline: "90" needs a unit'),
        ({"deadline": -1}, "is negative"),
        ({"deadline": np.nan}, "deadline"),
        ({"deadline": "soon"}, "neither a number nor a length of time"),
        ({"default_duration": "median"}, 'default_duration: "median"'),
        ({"previous": {}, "tolerance": "-5%"}, "no percentage"),
        ({"previous": [("a", "x"), ("a", "y")]}, '"a" is already in row 0'),
        ({"jobs": rows(pinned="maybe"), "previous": {}}, "neither yes nor no"),
        ({"durations": [*LONG, ("a", "x", 3)]}, "row 5.*already has a duration"),
        ({"durations": [("a", "z", 3)]}, '"z" is not a known machine'),
        ({"durations": [("d", "x", 3)]}, '"d" is not a known job'),
        ({"durations": [("a", "x", "3min")]}, "must both be times"),
        ({"durations": WIDE.assign(z=1)}, 'the column "z" is not a machine'),
        ({"durations": -WIDE}, 'row a, column "x": "-2.0" is negative'),
        ({"conflicts": [("a", "b", "d")]}, '"d" is not a known job'),
        ({"jobs": [1, 2], "durations": {1: {1: 5, 2: 6}, 2: {1: 7}}}, "outer or its inner keys"),
        ({"durations": pd.DataFrame({"id": [0, 1], "x": 3})}, 'has no column "job"'),
        ({"durations": WIDE.rename(columns=str.upper), "previous": {}}, 'did you mean "x"'),
        ({"previous": {"status": "infeasible", "assignments": None}}, "has no schedule"),
        ({"machines": "auto"}, "needs a deadline"),
        ({"machines": "auto", "deadline": 9, "previous": {}}, "can be no previous"),
        ({"machines": "auto", "deadline": 9, "jobs": rows(machines="x")}, 'column "machines"'),
        ({"machines": "auto", "deadline": 9, "capacities": ["cpu"]}, "one machine's values"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.schedule(**{"jobs": rows(), "machines": fleet()} | arguments)


@pytest.mark.parametrize("field", ["durations", "previous", "machines"])
def test_a_request_names_no_file(field):
    request = {"kind": "machines", "jobs": JOBS, "machines": 2, field: file("auto", "machine\nx")}
    with pytest.raises(mbap.InputError, match=r"not the name of a file|needs a deadline"):
        mbap.Problem.from_json(json.dumps(request))
    request = {"kind": "machines", "jobs": JOBS, "machines": "auto", "deadline": 6}
    assert mbap.run(mbap.Problem.from_json(json.dumps(request))).machines == 2
