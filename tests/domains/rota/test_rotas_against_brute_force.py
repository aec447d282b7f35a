"""Each rule round a cycle: the check, the model and every engine, against a judge of their own."""

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES
from mbap_plugin.core.options import Options
from mbap_plugin.core.verify import first_violation
from mbap_plugin.domains.rota.model import counting
from mbap_plugin.domains.rota.model.folding import Unrolled
from mbap_plugin.domains.rota.model.translate import instance_of
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.runtime.worker import Worker
from tests.agreements import VALUES
from tests.oracles import examples, seeds
from tests.rotas import broken_rules, draw, each_day, heaviest, keywords, least_heaviest

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

ONE_DAY_RULES = {"max_span", "max_daily_work", "max_daily_driving"}  # counting refuses those


def bare_instance(problem):
    return instance_of(problem.week, problem.all_lines, Unrolled(problem.week))


def as_tuples(case, lines):
    n = sum(case.lengths)
    columns = [range(n)]
    for day in range(7):
        busy = [k for x, k in zip(case.duties, lines, strict=True) if x.day == day]
        columns.append(np.argsort(busy + [k for k in range(n) if k not in busy]))
    return np.column_stack(columns)


def assert_rotas_are_judged_right(case, seed):
    given, random, days = keywords(case), np.random.default_rng(seed), each_day(case)
    problem = mbap.RotaProblem(**given, comfort=False)
    week, ids, unrolled = problem.week, problem.all_lines.ids, Unrolled(problem.week)
    instance = instance_of(week, problem.all_lines, unrolled)
    is_refuted = bool(counting.shortages(week, unrolled, len(ids)))
    bound = counting.load_bound(week, len(ids))
    checked = set()
    for _ in range(20):
        lines = sum((ways[random.integers(len(ways))] for ways in days), ())
        broken = frozenset(broken_rules(case, lines))
        if broken & ONE_DAY_RULES:
            assert is_refuted
        elif not is_refuted or not broken:
            assert (first_violation(instance, as_tuples(case, lines)) is None) == (not broken)
        if not broken:
            assert not is_refuted
            assert bound <= 3600 * heaviest(case, lines)
        if broken not in checked:
            checked.add(broken)
            rows = [
                ids[k]._asdict() | {"weekday": case.weekday(duty), "duty": number}
                for number, (duty, k) in enumerate(zip(case.duties, lines, strict=True))
            ]
            assert set(mbap.check_rota(rows, **given)["rule"]) == broken


@pytest.mark.parametrize("rule", [*VALUES, None])
@examples(3)
@given(seeds)
def test_the_check_and_the_model_under_each_rule_and_in_mixes(rule, seed):
    assert_rotas_are_judged_right(draw(seed, rule and [rule], tiny=False), seed)


def test_a_weekly_rest_may_be_owed_all_the_way_round():
    """Each line rests across its end. One that also needs the rest at its start has no room."""
    shift = {"start": "12:00", "end": "20:00"}
    duties = [{"duty": "A", "days": "Mon-Sat", "drivers_needed": 3} | shift]
    grid = {day: ["A"] * 3 for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat")} | {"Sun": None}
    assert mbap.check_rota(grid, duties, weekly_rest="40h").empty
    assert mbap.rota(duties, 3, weekly_rest="40h", comfort=False).status == "optimal"
    duties.append({"duty": "B", "days": "Sun"} | shift)
    rules = {"weekly_rest": "40h", "max_consecutive_days": None}
    broken = mbap.check_rota(grid | {"Sun": [None, "B", None]}, duties, **rules)
    assert broken["rule"].tolist() == ["weekly_rest"]
    assert mbap.rota(duties, 3, **rules, gap=1).status == "infeasible"


def assert_agrees(case, **options):
    best = least_heaviest(case)
    result = mbap.rota(**keywords(case), **options, gap=int(best is None))
    assert (result.status, result.objective) == (
        ("optimal", 60 * best) if best else ("infeasible", None)
    )
    if best:
        rows = result.assignments.sort_values("duty")
        lines = rows["line"] - 1 + (rows["rota"] - 1) * case.lengths[0]
        assert not any(broken_rules(case, lines.tolist()))


@examples(14)
@given(seeds)
def test_the_public_call(seed):
    assert_agrees(draw(seed), comfort=seed % 3 == 0)


@pytest.mark.parametrize("engine", ["cycle flow", "cpsat"])
def test_each_engine_alone(engine, first_seed=0):
    """Through the public call, counting would refute most cases before any engine saw them."""
    with Worker() as worker:
        for seed, rule in enumerate(sorted(VALUES.keys() - ONE_DAY_RULES), first_seed):
            case = draw(seed, [rule])
            best = least_heaviest(case)
            run = mbap.Run(
                bare_instance(mbap.RotaProblem(**keywords(case), comfort=False)), Options()
            )
            cheap_bounds(run)
            ENGINES[engine].close(run, worker)
            assert run.settled()
            assert run.objective == (best and 60 * best)


@examples(4)
@given(seeds)
def test_the_fewest_lines(seed):
    case = draw(seed, [["max_days_off", "min_days_off", "max_consecutive_days"][seed % 3]])
    case = case._replace(duties=case.duties[:6])
    counts = (x for x in (1, 2, 3) if all(each_day(case._replace(lengths=[x]))))
    fewest = next((x for x in counts if least_heaviest(case._replace(lengths=[x]))), None)
    result = mbap.rota(**keywords(case) | {"lines": "auto"}, comfort=False, gap=1)
    if fewest:
        assert (result.lines, result.lines_lower_bound) == ((fewest,), fewest)
    else:
        assert result.status == "infeasible" or result.lines_lower_bound > 3
