"""Each soft rule and each kind of cost, alone and mixed, with history, absences and own values."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.engines import ENGINES
from mbap_plugin.core.options import Options
from mbap_plugin.domains.roster.model.translate import translate
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.runtime.worker import Worker
from tests.agreements import VALUES, draw
from tests.columns import by_columns
from tests.oracles import examples, seeds
from tests.priced import COSTS, ON_HOURS, Priced

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]
RULES = [*VALUES, "max_reduced_rests", *ON_HOURS, "max_total"]


def case_of(seed, rule=None, **more):
    random = np.random.default_rng([seed, 4])
    drawn = {"max_reduced_rests": ["reduced_rest"], None: None}.get(rule, [rule])
    if rule in (*ON_HOURS, "max_total"):
        drawn = ["max_span"]
    case = draw(seed, drawn, **{"most_duties": 7} | more)
    if rule in ON_HOURS or (rule is None and seed % 3 == 0):
        name = rule or ON_HOURS[seed // 3 % 3]
        case = replace(case, rules=case.rules | {name: int(random.integers(4, 22))})
    if rule == "max_total":
        case = replace(case, rules=case.rules | {"kinds": {"early": {"max_total": seed % 3}}})
    return case


def with_one_soft(seed, rule, **more):
    soft = ["kinds" if rule == "max_total" else rule]
    return Priced(case_of(seed, rule, **more), seed, soft, ())


def assert_agrees(priced, **options):
    best, result = priced.best(), mbap.roster(**priced.keywords(), **options)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert (result.cost or 0) == (result.cost_lower_bound or 0) == float(best[0])
        assert result.objective == pytest.approx(60 * float(best[1]))
        assert result.costs["cost"].sum() == pytest.approx(result.cost or 0)


@pytest.mark.parametrize("rule", RULES)
@examples(4)
@given(seeds)
def test_one_long_line_is_priced_right_under_each_rule(rule, seed):
    """With one driver there is one roster, so the check and the model each price it."""
    priced = with_one_soft(seed, rule, drivers=1)
    own = priced.of_driver(0, range(len(priced.case.duties)))
    result = mbap.roster(**priced.keywords(), comfort=False, gap=1)
    assert result.cost == (own and float(own[0]))


@pytest.mark.parametrize("rule", RULES)
@examples(2)
@given(seeds)
def test_each_soft_rule_alone(rule, seed):
    assert_agrees(with_one_soft(seed, rule), comfort=False, gap=0)


@pytest.mark.parametrize("cost", COSTS)
@examples(4)
@given(seeds)
def test_each_kind_of_cost_alone(cost, seed):
    assert_agrees(Priced(case_of(seed, "max_consecutive_days"), seed, (), [cost]), comfort=False)


@examples(15)
@given(seeds)
def test_mixes(seed):
    assert_agrees(Priced(case_of(seed), seed), comfort=seed % 5 == 0)


@examples(12)
@given(seeds)
def test_frozen_days_leave_the_model_and_the_check_agreed(seed):
    """A result whose two figures differ is withheld."""
    priced = Priced(case_of(seed), seed, costs=["open", "change", "pay"])
    given = priced.keywords() | {"comfort": False, "gap": 1}
    result = mbap.roster(**given, frozen_until=priced.date(seed % priced.case.days))
    if result.solved:
        again = mbap.price_roster(
            result, **given, frozen_until=priced.date(seed % priced.case.days)
        )
        assert again["cost"].sum() == pytest.approx(result.cost)


@pytest.mark.parametrize("engine", ["M1", "M2", "cpsat", "enumeration", "lines"])
def test_each_engine_alone(engine):
    with Worker() as worker:

        @examples(10)
        @given(seeds)
        def is_true(seed):
            priced = Priced(case_of(seed, most_duties=6), seed)
            translation = translate(mbap.RosterProblem(**priced.keywords(), comfort=False))
            if translation.instance is None or translation.instance.costs is None:
                return
            cheap_bounds(run := mbap.Run(translation.instance, Options(), hints=translation.hints))
            if ENGINES[engine].takes(run):
                ENGINES[engine].close(run, worker)
                best, money = priced.best(), run.instance.cost_table.in_money
                assert run.settled() or not ENGINES[engine].is_complete
                assert (run.obstacle is None) if best else (run.best is None)
                if best:
                    assert money(run.cost_bound) <= best[0] <= money(run.cost)

        is_true()


@examples(25)
@given(seeds)
def test_the_columns_alone(seed):
    priced = Priced(case_of(seed, most_duties=6), seed)
    translation = translate(mbap.RosterProblem(**priced.keywords(), comfort=False))
    if translation.instance is not None and (run := by_columns(translation.instance)):
        best, money = priced.best(), run.instance.cost_table.in_money
        assert best or run.best is None
        if best:
            assert money(run.cost_bound) <= best[0] <= money(run.cost)


@examples(10)
@given(seeds)
def test_priorities_are_covered_in_their_order(seed):
    """The accountant gives each priority a price that outweighs all later ones."""
    priced = Priced(case := case_of(seed, drivers=2), seed, (), ())
    given, ranks = (
        priced.keywords(),
        np.random.default_rng(seed).choice([1, 2, 7], len(case.duties)),
    )
    duties = [
        row | {"priority": int(rank)} for row, rank in zip(given["duties"], ranks, strict=True)
    ]
    result = mbap.roster(**given | {"duties": duties}, allow_uncovered=True, comfort=False)
    prices = {1: 10_000, 2: 100, 7: 1}
    priced.open = [prices[rank] for rank in ranks]
    best = priced.best()
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert result.uncovered["priority"].map(prices).sum() == best[0]
