"""Each rule alone and in mixes, with history, absences, own values, pins and a clock change."""

import datetime as dt

import pytest
from hypothesis import given, settings

import mbap_plugin as mbap
from tests.agreements import VALUES, best_roster, broken_rules, draw, keywords
from tests.oracles import seeds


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
@settings(max_examples=12)
@given(seeds)
def test_one_line_under_each_rule(rule, seed):
    assert_one_line_is_judged_right(draw(seed, [rule], drivers=1))


@pytest.mark.parametrize("rule", VALUES)
@settings(max_examples=5)
@given(seeds)
def test_each_rule_alone(rule, seed):
    assert_agrees(draw(seed, [rule]), seed)


@settings(max_examples=60)
@given(seeds)
def test_mixes(seed):
    assert_agrees(draw(seed), seed)
