"""A slice of the differential campaign, and proof that it would notice a false verdict."""

import itertools
from collections import Counter
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from examples.benchmarks.campaign import brute_force, cases, engines, judge
from mbap_plugin.engines.solvers import catalogue
from tests.oracles import best_by_brute_force

IN_PROCESS = ("branching", "enumeration", "learning", "tree search")  # these are quick


def outcomes(name, count):
    with closing(judge.verdicts(name)) as verdicts:
        return list(itertools.islice(verdicts, count))


# An older solver might give a false verdict, so one model for each is also run on those.
@pytest.mark.parametrize(
    "name",
    [
        x if x in ("M1", "cpsat") else pytest.param(x, marks=pytest.mark.logic)
        for x in engines.ENGINES
    ],
)
def test_each_exact_engine_closes_every_case_truly(name):
    """`tox -e campaign` puts thousands."""
    verdicts = outcomes(name, 60 if name in IN_PROCESS else 25)
    closed = [each for each in verdicts if each.outcome in ("optimal", "infeasible")]
    if not engines.ENGINES[name].is_complete:
        verdicts = [each for each in verdicts if each.outcome != "open"]
        assert verdicts
    assert verdicts == closed


def test_a_lying_engine_is_found_out(monkeypatch):
    liar = replace(catalogue.CPSAT, function="tests.engines.liar:all_is_proven")
    monkeypatch.setitem(engines.ENGINES, "liar", engines.Contestant(engines.in_worker(liar)))
    assert Counter(verdict.outcome for verdict in outcomes("liar", 40))["FALSE"] > 20


@pytest.mark.logic
def test_the_two_brute_forces_agree():
    small = (c for c in map(cases.draw, range(200)) if np.size(c.weights) <= 12 and not c.cycle)
    for case in small:
        plain = {name: value for name, value in vars(case).items() if value is not None}
        assert brute_force.best(case) == best_by_brute_force(plain)
