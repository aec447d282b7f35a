import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mbap_plugin as mbap
from tests.oracles import examples, seeds

pytestmark = pytest.mark.usefixtures("kept_workers")


def jobs(*durations, **more):
    return pd.DataFrame({"job": range(len(durations)), "duration": durations}).assign(**more)


def assert_agrees(seed, objective, method, must_prove=True, **options):
    random = np.random.default_rng(seed)
    size, n = int(random.integers(1, 7)), int(random.integers(1, 5))
    durations = random.integers(0, random.choice([4, 20]), size).tolist()
    pairs = [pair for pair in itertools.permutations(range(size), 2) if random.random() < 0.09]
    bags = [[x for x in "pqr" if random.random() < seed % 4 / 10] for _ in durations]
    usable = [random.permutation(n)[: 2 if random.random() < 0.2 else n] for _ in durations]
    late = objective == "makespan" and random.random() < 0.4
    starts = random.choice([0, 3, 9, 17, 40, 900], n) * late
    sets = [[x for x in "st" if random.random() < seed % 3 / 7] for _ in durations]
    least_flow = sum(sum(itertools.accumulate(sorted(durations)[k::n])) for k in range(n))
    ends = []
    for on in itertools.product(range(n), repeat=size):
        queues = [
            sorted(d for d, k in zip(durations, on, strict=True) if k == own) for own in range(n)
        ]
        bagged = [(bag, k) for own, k in zip(bags, on, strict=True) for bag in own]
        legal = all(on[a] != on[b] for a, b in pairs) and len(set(bagged)) == len(bagged)
        legal &= all(k in own for k, own in zip(on, usable, strict=True))
        tied = {(x, k) for own, k in zip(sets, on, strict=True) for x in own}
        legal &= len(tied) == len(dict(tied))
        if legal and (
            objective == "makespan"
            or sum(sum(itertools.accumulate(q)) for q in queues) == least_flow
        ):
            ends.append(max(start + sum(q) for start, q in zip(starts, queues, strict=True) if q))
    table = jobs(
        *durations,
        bag=bags,
        together=list(map(";".join, sets)),
        machines=[";".join(map(str, own)) if len(own) < n else None for own in usable],
    )
    machines = pd.DataFrame({"machine": range(n), "available_from": starts})
    shuffled = table.sample(frac=1, random_state=0)
    result = mbap.schedule(shuffled, machines, pairs, objective=objective, method=method, **options)
    if must_prove or result.status in ("optimal", "infeasible"):
        expected = ("optimal", min(ends)) if ends else ("infeasible", None)
        assert (result.status, result.objective) == expected
    elif ends:
        assert result.lower_bound <= min(ends)


@pytest.mark.logic
@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
@examples(40)
@given(seeds)
def test_auto_agrees_with_brute_force(objective, seed):
    assert_agrees(seed, objective, "auto")


@pytest.mark.logic
@pytest.mark.parametrize("method", ["m1", "m2", "cpsat"])
@examples(12)
@given(seeds)
def test_exact_engines_agree_with_brute_force(method, seed):
    assert_agrees(seed, ("makespan", "flowtime")[seed % 2], method)


@pytest.mark.parametrize(
    ("durations", "machines", "makespan"),
    [
        ((18, 12, 22, 22), 2, 40),
        ((44, 6, 24, 6, 24, 8, 22, 8, 17, 21), 3, 60),
        ((2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 7, 7), 4, 12),
        ((0.1, 0.2, 0.3), 2, 0.3),
        (("1:30", "45min", pd.Timedelta(minutes=45)), 2, 90),
        (("0:00:10", "0:00:20"), 1, 0.5),
        ((0, 0), 2, 0),
        ((), 3, 0),
        ((5, 4), 7, 5),
    ],
)
def test_known_makespans(durations, machines, makespan):
    result = mbap.schedule(jobs(*durations), machines)
    assert (result.status, result.objective, len(result.loads)) == ("optimal", makespan, machines)
    assert result.loads["load"].max() == makespan
    assert mbap.check_schedule(result.assignments, jobs(*durations), machines).empty


def test_a_late_machine_counts_only_if_it_is_used():
    machines = pd.DataFrame({"machine": list("abc"), "available_from": [0, 2, 100]})
    result = mbap.schedule(jobs(4, 3, 3), machines)
    assert (result.status, result.objective) == ("optimal", 6)
    assert result.assignments.loc[0, ["machine", "start", "end"]].tolist() == ["b", 2, 6]


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_late_machine_that_a_first_schedule_leaves_idle_may_still_be_needed(method):
    machines = pd.DataFrame({"machine": list("ABCD"), "available_from": [0, 0, 17, 1000]})
    table, events = jobs(10, 10, 2, 9, machines=["A", "A;B", "B;C", "B"]), []
    result = mbap.schedule(table, machines, [(1, 2)], method=method, progress=events.append)
    assert (result.status, result.objective) == ("optimal", 19)
    assert max(event.lower_bound or 0 for event in events) <= 19
    machines["available_from"] = [0, 0, 51, 1000]
    assert mbap.schedule(jobs(30, 30, 20, 20, 20, 2), machines, method=method).objective == 60


def test_a_stopped_run_takes_no_bound_from_an_idle_machine():
    machines = pd.DataFrame({"machine": [1, 2], "available_from": [0, 1000.1]})
    assert mbap.schedule(jobs(np.pi, np.e), machines, time_limit=1e-6).lower_bound < 5.86


@pytest.mark.parametrize(
    ("table", "conflicts", "options", "words"),
    [
        (
            jobs(1, 1, 1, 1),
            [(0, 1), (1, 3), (3, 0)],
            {},
            "These 3 jobs all conflict: 0, 1 and 3. There are only 2 machines",
        ),
        (jobs(1, 1, 1, bag="red"), [], {}, 'all in the bag "red"'),
        (jobs(1, 1, machines="1"), [(0, 1)], {}, "may use are only: 1"),
        (jobs(1, 1, 1, 1, 1), [(k, (k + 1) % 5) for k in range(5)], {}, "with 3 machines"),
        (
            jobs(9, 8, 2, 1),
            [(0, 2), (0, 3)],
            {"objective": "flowtime"},
            "least total completion time",
        ),
    ],
)
def test_infeasible_has_its_reason(table, conflicts, options, words):
    result = mbap.schedule(table, 2, conflicts, **options)
    assert result.status == "infeasible"
    assert words in result.explanation


def test_a_search_that_finds_nothing_is_unknown():
    ring = [(k, (k + 1) % 7) for k in range(7)]
    assert (
        mbap.schedule(jobs(*[1] * 7), 2, ring, method="search", time_limit=0.2).status == "unknown"
    )


def test_check_finds_each_kind_of_violation():
    table = jobs(
        2, 2, 2, 2, 2, bag=["x", "x", None, None, None], machines=[None, None, "1", None, None]
    )
    plan = pd.DataFrame(
        {"job": [0, 1, 2, 3], "machine": [1, 1, 2, 2], "start": [0, 1, 0, 5], "end": [2, 3, 2, 9]}
    )
    machines = pd.DataFrame({"machine": [1, 2], "available_from": [0, 1]})
    found = mbap.check_schedule(plan, table, machines, [(2, 3)])
    expected = {
        "unscheduled": 4,
        "conflict": 2,
        "bag": 1,
        "overlap": 1,
        "eligibility": 2,
        "available_from": 2,
        "duration": 3,
    }
    assert dict(zip(found["rule"], found["job"], strict=True)) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conflicts": [(1, 1)]}, "row 0.*in conflict with itself"),
        ({"conflicts": [(0, 7)]}, '"7" is not a known job'),
        ({"conflicts": [(0,)]}, "should hold just"),
        ({"jobs": jobs(1, 2, job=[5, "5"])}, "already in row 0"),
        ({"jobs": jobs(1, -2)}, 'row 1, column "duration": "-2" is negative'),
        ({"jobs": jobs(1, None)}, "is empty"),
        ({"jobs": jobs(1, np.inf)}, "row 1"),
        ({"jobs": jobs(1, 2, "1:30")}, "unlike the rest"),
        ({"jobs": jobs(1, machines="9")}, "not a machine"),
        ({"machines": 1_000_000_000}, "the limit is"),
        ({"machines": -1}, "1 or more"),
        ({"objective": "speed"}, "objective"),
        (
            {
                "objective": "flowtime",
                "machines": [{"machine": k, "available_from": k} for k in (1, 2)],
            },
            "flowtime.*available_from",
        ),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.schedule(**{"jobs": jobs(1, 2), "machines": 2} | arguments)
