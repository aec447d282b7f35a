"""Each rule alone and in mixes, with history, absences, own values, pins and a clock change."""

import datetime as dt
from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES
from mbap_plugin.core.options import Options
from mbap_plugin.domains.roster.model.counting.arguments import Arguments
from mbap_plugin.domains.roster.model.layers import Layers
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.engines.annealing.schedule import anneal
from mbap_plugin.engines.annealing.walker import LayerWalker
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.greedy import greedy
from tests.agreements import VALUES, Person, best_roster, broken_rules, draw, keywords
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


def assert_one_line_is_judged_right(case):
    """With one driver there is one roster, so the check and the model each give a verdict on it."""
    given, broken = keywords(case), broken_rules(case, case.people[0], case.duties)
    rows = [(0, row["date"], row["duty"]) for row in given["duties"]]
    assert set(mbap.check_roster(rows, **given)["rule"]) == broken
    assert mbap.roster(**given, comfort=False).status == ("infeasible" if broken else "optimal")


def assert_agrees(case, seed, method="auto"):
    given, pin = keywords(case), (1, 0) if seed % 4 == 0 else None
    if pin:
        given["pins"] = [(1, case.first + dt.timedelta(case.duties[0].day), 0)]
    best = best_roster(case, pin=pin, allow_uncovered=seed % 3 == 0)
    given |= {"allow_uncovered": seed % 3 == 0, "comfort": seed % 5 == 0}
    result = mbap.roster(**given, method=method)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert (len(result.uncovered), result.objective) == (best[0], 60 * best[1])
        for k, person in enumerate(case.people):
            own = result.assignments.query(f"driver == {k}")["duty"]
            assert not broken_rules(case, person, [case.duties[number] for number in own])


@pytest.mark.parametrize("rule", VALUES)
@examples(5)
@given(seeds)
def test_one_line_under_each_rule(rule, seed):
    assert_one_line_is_judged_right(draw(seed, [rule], drivers=1))


@pytest.mark.parametrize("rule", VALUES)
@examples(3)
@given(seeds)
def test_each_rule_alone(rule, seed):
    assert_agrees(draw(seed, [rule]), seed)


@examples(30)
@given(seeds)
def test_mixes(seed):
    assert_agrees(draw(seed), seed)


@pytest.mark.parametrize("engine", ["M1", "M2", "cpsat", "enumeration", "annealing"])
def test_each_engine_alone(engine):
    """Through the public call, counting would refute most cases before any engine saw them."""
    with Worker() as worker:
        for seed, (best, instance) in enumerate(bare_cases()):
            run = mbap.Run(instance, Options(seed=seed))
            if engine != "annealing":
                ENGINES[engine].close(run, worker)
                assert run.settled()
            elif best:
                run.follow(greedy(run))
                steps = anneal(LayerWalker(run, run.near, 0))
                for _ in range(200):
                    if run.objective != 60 * best[1]:
                        next(steps)
            assert run.objective == (best and 60 * best[1])


@examples(25)
@given(seeds)
def test_whole_lines_bound_the_open_duties_truly_under_any_mix(seed):
    case = draw(seed, most_duties=8)
    best = best_roster(case, allow_uncovered=seed % 2 == 0)
    run = mbap.Run(bare_instance(case, allow_uncovered=seed % 2 == 0), Options())
    ENGINES["lines"].close(run, None)
    if best:
        assert run.obstacle is None
        assert run.penalty_bound <= best[0] <= run.penalty
    else:
        assert run.best is None


@cache
def bare_cases():
    """One for each rule, and some mixes: the best roster, and the instance."""
    cases = [draw(*each) for each in enumerate([*([rule] for rule in VALUES), *[None] * 12])]
    return [(best_roster(case), bare_instance(case)) for case in cases]


def bare_instance(case, **more):
    slots = Slots(mbap.RosterProblem(**keywords(case), **more, comfort=False).depot)
    return Layers(slots).instance(Arguments(slots).rows)


@examples(12)
@given(seeds)
def test_the_fewest_drivers(seed):
    """Under max_days_off, more drivers may fail where fewer do not."""
    names = ["max_days_off", "min_days_off", "min_consecutive_days", "weekly_rest", "kinds"]
    case = draw(seed, [names[seed % 5], names[seed // 5 % 5]], most_duties=7)

    def best_with(count):
        return best_roster(replace(case, people=[Person([], [])] * count))

    fewest = next(filter(best_with, range(1, len(case.duties) + 1)), None)
    given = {k: v for k, v in keywords(case).items() if k not in ("drivers", "history", "absences")}
    result = mbap.min_drivers(**given, comfort=False)
    assert result.status == ("optimal" if fewest else "infeasible")
    if fewest:
        assert (result.drivers, result.objective) == (fewest, 60 * best_with(fewest)[1])
