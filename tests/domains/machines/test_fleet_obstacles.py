"""Each addition is named where it is the obstacle, and where a schedule breaks it."""

import pandas as pd
import pytest

import mbap_plugin as mbap

JOBS = pd.DataFrame({"job": list("abc"), "duration": [6, 4, 4], "memory": [5, 4, 4]})
PINNED = {"jobs": JOBS.assign(pinned=True), "previous": dict.fromkeys("abc", 1)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"capacities": {"memory": 4.5}},
            "a fits no machine: it needs 5 of memory, and the most is 4",
        ),
        ({"capacities": {"memory": 6}}, "need 13 of memory in all, and there is only 12"),
        ({"capacities": {"memory": 7}}, "with 3 machines, or without the capacity memory."),
        ({"max_jobs": 1}, "There are 3 jobs, and max_jobs lets 2 machines take only 2."),
        ({"max_jobs": 2, "jobs": JOBS.assign(together="t")}, "3 jobs, and max_jobs is at most 2"),
        ({"deadline": 3}, "cannot end before 6, and the deadline is 3. b and c fit none either."),
        ({"deadline": 6.5}, "14 of work, and 2 machines can do only 12 by the deadline of 6.5"),
        ({"deadline": 7}, "ends by the deadline of 7. There is a solution with 3 machines"),
        ({"jobs": list("ab"), "durations": [("a", 1, 2)]}, "b fits no machine: durations has no"),
        ({"jobs": list("ab"), "durations": [("a", 1, 2)], "previous": {}}, "durations has no"),
        (PINNED | {"conflicts": [("a", "b")]}, "pin"),
        (PINNED | {"deadline": 10}, "without the deadline, or without the pins"),
        (PINNED | {"deadline": 5}, "before 6 on 1, to which it is pinned"),
        (PINNED | {"jobs": JOBS.assign(pinned=1, machines="2")}, "pinned to 1, which its other"),
        ({"machines": "auto", "deadline": 5}, "No number of machines will do. Job a fits no"),
    ],
)
def test_the_obstacle_is_named(arguments, words):
    result = mbap.schedule(**{"jobs": JOBS, "machines": 2} | arguments)
    assert result.status == "infeasible"
    assert words in result.explanation


def test_the_check_names_each_addition():
    machines = pd.DataFrame({"machine": [1, 2], "speed": [1, 2], "memory": [8, 8]})
    plan = pd.DataFrame({"job": list("abc"), "machine": 2, "start": [0, 3, 9], "end": [3, 7, None]})
    jobs = JOBS.assign(duration=[6, 4, None], pinned=[True, False, False])
    rules = {"capacities": ["memory"], "max_jobs": 2, "deadline": 8, "previous": {"a": 1}}
    found = mbap.check_schedule(plan, jobs, machines, durations=[("c", 1, 2)], **rules)
    assert dict(zip(found["rule"], found["message"], strict=True)) == {
        "duration": "Job b on machine 2 ends at 7, but its duration takes it to 5.",
        "durations": "Job c on machine 2 has no duration there.",
        "pinned": "Job a on machine 2 is pinned to 1.",
        "capacity": "Machine 2 has jobs that need 13 of memory, and it has 8.",
        "max_jobs": "Machine 2 has 3 jobs, and max_jobs is 2.",
        "deadline": "Machine 2 ends at 10, after the deadline of 8.",
    }


class Engine:
    @mbap.hookimpl
    def mbap_engines(self):
        return {"mine": lambda run: run.note(f"It has {len(run.instance.limits)} limit.")}

    @mbap.hookimpl
    def mbap_restrict(self):
        return mbap.Restriction().limit(["b", "c"], 1, price=1)


def test_what_needs_layers_gets_them_from_like_machines_and_else_a_note():
    alike = mbap.schedule(JOBS, 2, max_jobs=2, method="mine", plugins=[Engine()])
    assert alike.notes == ("It has 1 limit.",)
    machines = pd.DataFrame({"machine": [1, 2], "speed": [1, 2]})
    unlike = mbap.schedule(JOBS, machines, method="mine", plugins=[Engine()])
    assert unlike.objective == 5
    assert [note[:16] for note in unlike.notes] == ['method="mine" ne', "A plugin's price"]


class SpareTheFirst:
    @mbap.hookimpl
    def mbap_restrict(self):
        return mbap.Restriction().limit(list("abc"), 0, holders=[1])


def test_a_plugin_may_need_more_machines_than_jobs_so_that_is_no_refutation():
    jobs, plugins = JOBS.assign(bag="p"), [SpareTheFirst()]
    assert mbap.schedule(jobs, 4, deadline=9, plugins=plugins).solved
    result = mbap.min_machines(jobs, 9, plugins=plugins)
    assert (result.status, result.machines_lower_bound) == ("unknown", 4)
    assert "up to 3 machines" in result.explanation
