import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.search.greedy import greedy
from mbap_plugin.engines.search.rematching import rematch
from tests.oracles import best_by_brute_force, examples, random_case, seeds

WEIGHTS = {
    "small": None,
    "huge": lambda random, shape: random.integers(-(10**14), 10**14, shape),
    "far apart": lambda random, shape: random.integers(9, size=shape) ** 15 + 1,
}


def started(instance):
    run = mbap.Run(instance, Options())
    cheap_bounds(run)
    return run


@pytest.mark.parametrize("weights", WEIGHTS)
@examples(15)
@given(seeds)
def test_it_offers_only_true_solutions_and_every_slice_ends(weights, seed):
    case = random_case(seed, rules=False, weights=WEIGHTS[weights])
    assume("edges" in case and len(case["weights"]) > 1)
    run = started(mbap.Instance(**case))
    run.follow(greedy(run))
    assume(run.best is not None and run.instance.scale.exact)
    before = run.objective
    run.follow(rematch(run), 3)  # `offer` raises for a solution that breaks a rule
    assert best_by_brute_force(case)[1] <= run.objective <= before


def test_it_finds_an_exchange_that_every_tuple_must_join():
    """The only other perfect matching passes each tail on to the next tuple, and is even."""
    n = 60
    first = np.random.default_rng(0).integers(100, size=n)
    ring = np.eye(n, dtype=bool) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    weights = [first, 100 - np.roll(first, 1), np.zeros(n)]
    run = started(mbap.Instance(weights, [ring, np.eye(n, dtype=bool)]))
    run.offer(np.tile(np.arange(n)[:, None], 3))
    assert run.objective > 150
    run.follow(rematch(run), 20)
    assert (run.objective, run.found_by) == (100, "rematching")
