"""A slice of the differential campaign, and proof that it would notice a false verdict."""

import itertools
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from examples.benchmarks.campaign import brute_force, cases, engines, judge
from mbap_plugin.engines.solvers import catalogue
from tests.oracles import best_by_brute_force


def outcomes(name, count):
    with closing(judge.verdicts(name)) as verdicts:
        return list(itertools.islice(verdicts, count))


@pytest.mark.parametrize("name", engines.ENGINES)
def test_each_exact_engine_closes_every_case_truly(name):
    assert [v for v in outcomes(name, 80) if v.outcome not in ("optimal", "infeasible")] == []


def test_a_lying_engine_is_found_out(monkeypatch):
    liar = replace(catalogue.CPSAT, function="tests.engines.liar:all_is_proven")
    monkeypatch.setitem(engines.ENGINES, "liar", engines.Contestant(engines.in_worker(liar)))
    assert Counter(verdict.outcome for verdict in outcomes("liar", 40))["FALSE"] > 20


def test_the_two_brute_forces_agree():
    small = (c for c in map(cases.draw, range(200)) if len(c.weights) * len(c.weights[0]) <= 12)
    for case in small:
        plain = {name: value for name, value in vars(case).items() if value is not None}
        assert brute_force.best(case) == best_by_brute_force(plain)
