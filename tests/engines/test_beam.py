"""The beam search over patterns, with no other search to help it."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.bounds.counting import cheap_bounds
from mbap_plugin.engines.packing.patterns import Lister, to_sets
from mbap_plugin.engines.packing.tight import pack_tightly
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.search.greedy import greedy
from tests.oracles import best_by_brute_force, examples, random_case, seeds

pytestmark = pytest.mark.logic


def started(instance):
    run = Run(instance, Options(time_limit=120))
    cheap_bounds(run)
    run.follow(greedy(run))
    return run


@examples(30)
@given(seeds)
def test_a_listing_that_pauses_has_every_pattern_once(seed):
    random, size = np.random.default_rng(seed), 9
    weights = np.sort(random.integers(0, 10 ** random.choice([1, 12]), size))[::-1]
    conflicts = np.triu(random.random((size, size)) < 0.2, 1)
    conflicts, usable = conflicts | conflicts.T, random.random(size) < 0.9
    least, most = weights.sum() // 4, weights.sum() // 2
    lister = Lister(weights, weights, conflicts, usable, (least, most), least, False, 2**size)
    while lister.advance(3):
        pass
    expected = [
        (members, weights[list(members)].sum())
        for count in range(1, size + 1)
        for members in itertools.combinations(np.flatnonzero(usable), count)
        if least <= weights[list(members)].sum() <= most
        and not conflicts[np.ix_(members, members)].any()
    ]
    bits, loads = lister.found()
    found = [tuple(np.flatnonzero(row)) for row in to_sets(bits, size)]
    assert lister.complete
    assert sorted(zip(found, loads, strict=True)) == sorted(expected)


@pytest.mark.parametrize("largest", [20, 10**12])
@examples(60)
@given(seeds)
def test_it_reaches_the_optimum_of_small_packings(largest, seed):
    case = random_case(
        seed, conflicts=True, weights=lambda random, shape: random.integers(largest, size=shape)
    )
    run = started(mbap.Instance(**case))
    assume(run.best is not None and (packing := as_packing(run.instance)))
    (_, best), proven, steps = best_by_brute_force(case), run.bound, pack_tightly(run, packing)
    while run.objective > best and run.follow(steps, 1):
        pass
    assert (run.objective, run.bound) == (best, proven)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_full_machines_hidden_among_conflicts(seed):
    """Seventy jobs, so that a pattern takes two words. Each machine's five add up to 300."""
    random, machines = np.random.default_rng(seed), 14
    cuts = [np.sort(random.choice(np.arange(1, 300), 4, replace=False)) for _ in range(machines)]
    durations = np.diff(cuts, prepend=0, append=300).ravel()
    home = np.arange(len(durations)) // 5
    clash = np.triu(random.random((len(home), len(home))) < 0.4, 1) & (home[:, None] != home)
    weights = np.zeros((len(durations) + 1, machines), np.int64)
    weights[1:, 0] = durations
    limits = [mbap.Limit([(a + 1, 0), (b + 1, 0)], 1) for a, b in np.argwhere(clash).tolist()]
    run = started(mbap.Instance(weights, limits=limits))
    run.follow(pack_tightly(run, as_packing(run.instance)))
    assert (run.objective, run.found_by) == (300, "beam search")
