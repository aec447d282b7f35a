"""Repairs of made-up rosters, whose frozen days break all sorts of rules."""

import datetime as dt
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.domains.roster import check
from mbap_plugin.domains.roster.depot import Booking
from mbap_plugin.domains.roster.model.translate import translate
from mbap_plugin.engines.annealing.model import pack
from mbap_plugin.engines.lines.engine import by_lines
from tests.agreements import broken_rules, draw, keywords
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


def drawn_repair(seed):
    """Duties are dealt at random: to a driver, to one who has left, or to nobody."""
    case, random = draw(seed, most_duties=8), np.random.default_rng(seed)
    count, frozen = len(case.people), int(random.integers(case.days + 1))
    holders = [int(random.integers(count + 2 * (random.random() < 0.3))) for _ in case.duties]
    previous = [
        (k, case.first + dt.timedelta(duty.day), number)
        for number, (k, duty) in enumerate(zip(holders, case.duties, strict=True))
        if k <= count
    ]
    until = case.first + dt.timedelta(frozen - 1)
    return case, keywords(case) | {"previous": previous, "frozen_until": until, "comfort": False}


def best_repair(depot):
    """The least (changes, heaviest load) of the rosters that pass the check."""
    later = [(x.day, at) for at, x in enumerate(depot.duties) if x.day >= depot.frozen_days]
    found = []
    for holders in itertools.product(range(len(depot.drivers)), repeat=len(later)):
        added = [Booking(k, *each) for k, each in zip(holders, later, strict=True)]
        if len({each[:2] for each in added}) == len(added):
            roster = [*depot.frozen, *added]
            if not check.violations(depot, roster):
                changes = len(set(added) - set(depot.previous))
                found.append((changes, check.heaviest_load(depot, roster) / 60))
    return min(found, default=None)


@examples(20)
@given(seeds)
def test_the_fewest_changes_whatever_the_frozen_days_break(seed):
    _, arguments = drawn_repair(seed)
    best, result = best_repair(mbap.RosterProblem(**arguments).depot), mbap.roster(**arguments)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        assert (result.changed, result.objective) == best


@examples(25)
@given(seeds)
def test_whole_lines_bound_the_changes_truly(seed):
    problem = mbap.RosterProblem(**drawn_repair(seed)[1])
    assume((translation := translate(problem)).instance)
    run = mbap.Run(translation.instance, Options(), hints=translation.hints)
    run.follow(by_lines(run, lambda: pack(run.instance, with_comfort=False)), 8)
    if best := best_repair(problem.depot):
        assert run.obstacle is None
        assert run.penalty_bound <= best[0] <= run.penalty
    else:
        assert run.best is None


@examples(30)
@given(seeds)
def test_frozen_days_excuse_only_what_they_break_themselves(seed):
    """One driver's line, by the judge that knows nothing of freezing."""
    case = draw(seed, drivers=1)
    person, frozen = case.people[0], seed % (case.days + 1)
    arguments = keywords(case)
    rows = [(0, row["date"], row["duty"]) for row in arguments["duties"]]
    until = case.first + dt.timedelta(frozen - 1)
    found = mbap.check_roster(rows, **arguments, previous=rows, frozen_until=until)
    away = replace(person, absent=[*person.absent, *range(frozen, case.days)])
    before = broken_rules(case, away, [x for x in case.duties if x.day < frozen])
    in_all = broken_rules(case, person, case.duties)
    assert in_all - before <= set(found["rule"]) <= in_all
    assert any("frozen days" in note for note in found.attrs["notes"]) == bool(before)
