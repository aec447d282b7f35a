"""Soft rules, pay and open duties round a cycle."""

import itertools

import pytest
from hypothesis import given

import mbap_plugin as mbap
from tests.agreements import VALUES
from tests.oracles import examples, seeds
from tests.rotas import draw, each_day, keywords, least_heaviest

pytestmark = pytest.mark.usefixtures("kept_workers")
DAILY = [{"duty": "A", "days": "Mon-Sun", "start": "08:00", "end": "16:00"}]


def missed(case, lines):
    """Days beyond the longest run, days short of the fewest off, and days beyond a week's most."""
    rules, first, total = case.rules, 0, dict.fromkeys(case.rules, 0)
    worked = {7 * k + duty.day for duty, k in zip(case.duties, lines, strict=True)}
    for weeks in case.lengths:
        ring = "".join(".W"[7 * first + day in worked] for day in range(7 * weeks))

        def count(word, ring=ring):
            return sum((ring * 3).startswith(word, at) for at in range(len(ring)))

        total["max_consecutive_days"] += count("W" * (rules["max_consecutive_days"] + 1))
        least = rules["min_days_off"]
        total["min_days_off"] += sum((least - n) * count(f"W{'.' * n}W") for n in range(1, least))
        total["max_days_per_week"] += sum(
            max(0, ring[at : at + 7].count("W") - rules["max_days_per_week"])
            for at in range(0, len(ring), 7)
        )
        first += weeks
    return total


@pytest.mark.logic
@examples(5)
@given(seeds)
def test_the_least_cost_of_soft_runs_and_weeks(seed):
    soft = {"max_consecutive_days": 3, "min_days_off": 0.25, "max_days_per_week": 12.5}
    case = draw(seed, list(soft))
    values = {"max_consecutive_days": 2, "min_days_off": 3, "max_days_per_week": 2 + seed % 2}
    case = case._replace(rules={"min_rest": 0} | values)
    case = case._replace(duties=[x._replace(start=8, end=18) for x in case.duties])
    every = (missed(case, sum(days, ())) for days in itertools.product(*each_day(case)))
    least = min(sum(price * each[name] for name, price in soft.items()) for each in every)
    result = mbap.rota(**keywords(case), soft=soft, comfort=False)
    assert result.cost_lower_bound <= result.cost == least


@pytest.mark.logic
@pytest.mark.parametrize("rule", VALUES)
@examples(1)
@given(seeds)
def test_a_soft_rule_costs_nothing_only_where_it_can_be_kept(rule, seed):
    """A result is also withheld unless the model and the check give it one cost."""
    case = draw(seed, [rule])
    result = mbap.rota(**keywords(case), soft={rule: 7}, comfort=False, gap=0.2)
    if least_heaviest(case) is not None:
        assert not result.cost
    elif result.solved:
        assert result.cost > 0


def test_a_bent_rule_is_placed_by_line_and_weekday():
    result = mbap.rota(
        DAILY, 1, max_consecutive_days=None, max_days_per_week=5, soft={"max_days_per_week": 10}
    )
    assert (result.status, result.cost) == ("optimal", 20)
    assert result.costs[["what", "line", "amount"]].to_numpy().tolist() == [
        ["max_days_per_week", 1, 2]
    ]
    assert "bends a rule 1 time" in result.to_html()


def test_the_cheapest_duties_are_left_open():
    duties = [DAILY[0] | {"days": "Mon-Fri"}, DAILY[0] | {"days": "Sat,Sun", "open_cost": 4}]
    result = mbap.rota(duties, 1, max_days_per_week=5, open_cost=9)
    assert (result.status, result.cost) == ("optimal", 8)
    assert result.costs["weekday"].tolist() == ["Sat", "Sun"]
    assert mbap.Result.from_json(result.to_json()).cost == 8


def test_pay_is_by_line():
    pay = {"rate": 10, "overtime": 1.5, "contract": "26h", "premiums": {"Sun": 2}}
    result = mbap.rota(DAILY, 2, pay=pay, cost_tolerance=0, comfort=False)
    assert (result.status, result.cost) == ("optimal", 10 * (26 + 32 + 6 / 2 + 8))
    assert sorted(result.pay["overtime"]) == [0, 360]
