import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import mbap_plugin as mbap
from mbap_plugin.domains.risk.outer_bound import most_for_smallest_sum
from tests.oracles import seeds


@pytest.mark.parametrize("d", [3, 8, 56])
def test_pareto_risks_meet_their_closed_forms(d):
    level = 0.99
    bounds = mbap.var_bounds([stats.lomax(2)] * d, level)
    worst = 2 * math.sqrt(d * (d - 1) / (1 - level)) - d
    best = max((1 - level) ** -0.5 - 1, d * (2 * (1 - math.sqrt(1 - level)) - level) / level)
    assert bounds.worst[0] <= worst <= bounds.worst[1] < 1.005 * bounds.worst[0]
    assert bounds.best[0] <= best <= bounds.best[1] < 1.01 * bounds.best[0]
    assert bounds.rearranged.sum(axis=1).min() == pytest.approx(bounds.worst[0])
    assert bounds.rearranged_body.sum(axis=1).max() == pytest.approx(bounds.best[1])


def test_infinite_ends_and_plain_python_quantile_functions():
    bounds = mbap.var_bounds(
        {"a": lambda p: math.log(p / (1 - p)), "b": stats.logistic()}, 0.9, points=2000
    )
    assert (
        bounds.worst[0] <= 2 * stats.logistic.ppf(0.95) <= bounds.worst[1] < 1.001 * bounds.worst[0]
    )
    assert bounds.best[0] <= 2 * stats.logistic.ppf(0.45) <= bounds.best[1]
    assert list(bounds.rearranged.columns) == ["a", "b"]


@pytest.mark.parametrize("top", [3, 5])
def test_equal_columns_of_samples_mix_completely(top):
    random = np.random.default_rng(0)
    for seed in range(10):
        samples = random.permuted(np.tile(np.arange(1 - top, top + 1), (3, 1)), axis=1).T
        bounds = mbap.var_bounds(pd.DataFrame(samples), 0.5, seed=seed)
        assert set(bounds.rearranged.sum(axis=1)) == set(bounds.worst) == {3 * (top + 1) / 2}


@given(seeds)
def test_the_outer_bound_is_never_beaten(seed):
    random = np.random.default_rng(seed)
    columns = np.sort(random.normal(size=(3, 4)) ** 3)
    columns[random.random(3) < 0.4, -1] = np.inf
    orders = list(map(list, itertools.permutations(range(4))))
    best = max((columns[0] + columns[1, a] + columns[2, b]).min() for a in orders for b in orders)
    assert best <= most_for_smallest_sum(columns) + 1e-9 < np.inf


@pytest.mark.parametrize(
    ("marginals", "level", "message"),
    [
        ([stats.norm()], 1, "level"),
        ([stats.norm()], math.nan, "level"),
        (pd.DataFrame({"a": [1, math.nan, 3]}), 0.5, 'row 1, column "a"'),
        (pd.DataFrame({"a": range(100)}), 0.99, "only 1 in the tail"),
        ([lambda p: -p], 0.5, "falls"),
        ([3], 0.5, "neither"),
        ([], 0.5, "marginals"),
    ],
)
def test_bad_input_is_named(marginals, level, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.var_bounds(marginals, level)
