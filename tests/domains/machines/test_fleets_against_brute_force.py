import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.engines.portfolio import table
from tests.oracles import examples, seeds
from tests.shops import ADDITIONS, Case, exact

pytestmark = [pytest.mark.usefixtures("kept_workers"), pytest.mark.logic]


def mixed(seed, **settings):
    random = np.random.default_rng([seed, 1])
    return Case(seed, [name for name in ADDITIONS if random.random() < 0.45], **settings)


@pytest.mark.parametrize("addition", ADDITIONS)
@examples(15)
@given(seeds)
def test_each_addition_alone(addition, seed):
    case = Case(seed, [addition], plain_rules=seed % 2)
    case.assert_proven(case.solve())


@examples(100)
@given(seeds)
def test_additions_mixed(seed):
    case = mixed(seed)
    case.assert_proven(case.solve())


@pytest.mark.parametrize("method", ["m1", "m2", "cpsat"])
@examples(20)
@given(seeds)
def test_the_exact_models(method, seed):
    case = mixed(seed)
    result = case.solve(method=method)
    case.assert_proven(result)
    assert not any("false proof" in note for note in result.notes)


@pytest.mark.parametrize("method", ["auto", "m1", "cpsat"])
@examples(8)
@given(seeds)
def test_large_numbers(method, seed):
    case = mixed(seed, largest=10**12)
    # Work has 50 bits, of which speeds that differ a hundredfold take 7, and each job may lose one.
    case.assert_proven(case.solve(method=method), rounding=2**-40)


@examples(30)
@given(seeds)
def test_numbers_beyond_any_double_never_give_a_false_status(seed):
    case = mixed(seed, largest=2**62)
    case.keywords.pop("tolerance", None)
    result, best = case.solve(), case.best()
    assert result.status != "infeasible" if best else not result.solved
    if result.solved:
        assert result.changes_lower_bound is None or result.changes_lower_bound <= best[0]
        assert result.lower_bound <= float(best[1]) * (1 + 1e-15)
        assert result.status != "optimal" or float(result.objective) == float(best[1])


@examples(60)
@given(seeds)
def test_the_bounds_alone_never_pass_the_optimum(seed):
    case = mixed(seed)
    case.keywords.pop("tolerance", None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table, "FLEET_ENGINES", [table.FLEET_BOUNDS])
        result, best = case.solve(), case.best()
    assert result.status != "infeasible" if best else not result.solved
    if best:
        assert (result.changes_lower_bound or 0) <= best[0]
        assert (result.lower_bound or 0) <= float(best[1])


@examples(60)
@given(seeds)
def test_the_bound_on_moves_under_tight_caps(seed):
    random = np.random.default_rng(seed)
    case = Case(seed, ["previous"], plain_rules=False)
    for job in case.jobs:
        job |= {"memory": int(random.integers(1, 9)), "pinned": False}
    for machine in case.machines:
        machine["memory"] = sum(job["memory"] for job in case.jobs) // case.n + 2
    case.keywords["capacities"] = ["memory"]
    if best := case.best():
        result = case.solve(method="greedy")
        assert (result.changes_lower_bound or 0) <= best[0]
        assert result.lower_bound <= float(best[1])


@examples(25)
@given(seeds)
def test_the_search_finds_the_optimum_of_a_small_fleet(seed):
    case = Case(seed, ["speed", "durations", "capacities"][seed % 2 : 1 + seed % 2 + seed % 3])
    if best := case.best():
        least = pytest.approx(float(best[1]), rel=1e-6)
        result = case.solve(method="search", workers=1, progress=lambda x: x.objective == least)
        assert result.objective == least


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@examples(20)
@given(seeds)
def test_a_plugins_limits_hold_in_a_fleet(method, seed):
    case = mixed(seed)
    amounts = case.random.integers(-2, 4, case.size).tolist()
    cap = int(case.random.integers(-1, 5))

    class Rule:
        @mbap.hookimpl
        def mbap_restrict(self):
            by_job = {f"j{job}": amount for job, amount in enumerate(amounts)}
            return (
                mbap.Restriction()
                .limit(by_job, cap, holders=["m0"])
                .forbid("j0", f"m{seed % case.n}")
            )

    def keeps(on):
        return on[0] != seed % case.n and np.dot(amounts, np.equal(on, 0)) <= cap

    case.assert_proven(case.solve(plugins=[Rule()], method=method), keeps)


@examples(40)
@given(seeds)
def test_flowtime_with_what_like_machines_may_have(seed):
    case = mixed(seed)
    kept = [x for x in ADDITIONS[2:] if x in case.keywords]
    case = Case(seed, kept)
    for machine in case.machines:
        machine.pop("available_from", None)

    def flowtime(on):
        queues = (
            [exact(x["duration"]) for x, at in zip(case.jobs, on, strict=True) if at == k]
            for k in range(case.n)
        )
        return sum(sum(itertools.accumulate(sorted(queue))) for queue in queues)

    least = min(map(flowtime, itertools.product(range(case.n), repeat=case.size)))
    case.assert_proven(case.solve(objective="flowtime"), lambda on: flowtime(on) == least)


@examples(40)
@given(seeds)
def test_the_checker_agrees_on_any_schedule(seed):
    case = mixed(seed)
    legal = dict(case.schedules())
    for on in [*list(legal)[:1], *case.random.integers(0, case.n, (2, case.size)).tolist()]:
        plan = pd.DataFrame(
            {"job": [x["job"] for x in case.jobs], "machine": [f"m{k}" for k in on]}
        )
        found = mbap.check_schedule(plan, *case.tables, **case.keywords)
        assert found.empty == (tuple(on) in legal)


@examples(50)
@given(seeds)
def test_the_fewest_machines(seed):
    case = Case(seed, ["capacities"] * (seed % 2))
    caps = {name: case.machines[0][name] or 3 for name in case.keywords.get("capacities", ())}
    most = {"max_jobs": 2 + seed % 2} if seed % 3 == 0 else {}
    deadline = round(max(job["duration"] for job in case.jobs) * (0.95 + seed % 7 / 4), 3)
    case.keywords |= most | {"deadline": deadline}
    case.machines = [{"machine": "m0"} | caps]
    for job in case.jobs:
        job.pop("machines", None)
    spans = {}
    for on in itertools.product(*(range(job + 1) for job in range(case.size))):
        ends = [case.end(0, [job for job, at in enumerate(on) if at == k]) for k in set(on)]
        if None not in ends:
            spans.setdefault(len(ends), []).append(max(ends))
    jobs, _, pairs = case.tables
    result = mbap.min_machines(jobs, deadline, pairs, capacities=caps, **most)
    if spans:
        assert (result.status, result.objective) == ("optimal", float(min(spans[min(spans)])))
        assert result.machines == result.machines_lower_bound == min(spans)
    else:
        assert result.status == "infeasible"
        assert result.explanation.startswith("No number of machines will do. ")
