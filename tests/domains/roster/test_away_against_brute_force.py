"""Paid leave, courses, joiners and leavers, under hard and soft rules and with pay."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from tests.agreements import draw, keywords
from tests.away import ON_WORK, Away
from tests.domains.roster.test_costs_against_brute_force import assert_agrees, case_of
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


@pytest.mark.parametrize(
    "rule", [*ON_WORK, "max_days_per_week", "min_total_work", "min_weekly_work"]
)
@examples(5)
@given(seeds)
def test_one_long_line_is_priced_right(rule, seed):
    case = case_of(seed, rule, drivers=1)
    idle = sorted({*range(-3, case.days + 3)} - {x.day for x in case.duties})
    case.people[0].absent = idle[seed % 3 :: 2]
    away = Away(case, seed, [rule], ["pay"] * (seed % 2))
    own = away.of_driver(0, range(len(case.duties)))
    result = mbap.roster(**away.keywords(), comfort=False, gap=1)
    assert result.cost == (own and pytest.approx(float(own[0])))


@examples(25)
@given(seeds)
def test_mixes(seed):
    case = case_of(seed, most_duties=5)
    assert_agrees(Away(case, seed, () if seed % 2 else None), comfort=seed % 5 == 0)


@examples(25)
@given(seeds)
def test_the_model_and_the_check_agree_on_courses_beyond_the_known_days(seed):
    case, random = draw(seed, drivers=1), np.random.default_rng(seed)
    given, days = keywords(case), [-random.integers(1, 9), case.days + random.integers(8)]
    course = {"driver": 0, "start": "9:00", "end": "16:00", "counts_as": "work"}
    given["absences"] += [course | {"date": case.first + dt.timedelta(int(x))} for x in days]
    broken = mbap.check_roster([(0, row["date"], row["duty"]) for row in given["duties"]], **given)
    assert mbap.roster(**given, comfort=False).status == (
        "infeasible" if len(broken) else "optimal"
    )
