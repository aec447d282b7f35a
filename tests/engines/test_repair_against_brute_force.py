"""Branch and price on its own, on instances whose relaxation is often fractional."""

import numpy as np
import pytest
from hypothesis import given, settings

import mbap_plugin as mbap
from mbap_plugin.core.options import Options
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.consulting import take_in
from mbap_plugin.engines.solvers.task import Task
from tests.oracles import best_by_brute_force, random_case, seeds

WEIGHTS = {
    "small": None,
    "huge": lambda random, shape: random.integers(10**13, size=shape),
    "a hair apart": lambda random, shape: 10**12 + random.integers(4, size=shape),
}


def near_a_split(case, seed):
    """Each busy node is free to one tuple. Now and then one tuple is dear, as a spare is."""
    random, weights = np.random.default_rng(seed), np.array(case["weights"])
    m, n = weights.shape
    holders = np.array([random.permutation(n) for _ in range(m)])
    prices = np.append(np.ones(n - 1, int), random.choice([1, 1, 2**20]))
    penalties = (holders[:, :, None] != np.arange(n)) * (weights != 0)[:, :, None] * prices
    return case | {"penalties": penalties}


@pytest.fixture(scope="module")
def worker():
    with Worker() as started:
        yield started


@pytest.mark.parametrize("weights", WEIGHTS)
@settings(max_examples=100)
@given(seeds)
def test_it_proves_the_least_penalty_and_then_the_least_load(worker, weights, seed):
    case = random_case(seed, weights=WEIGHTS[weights], counting=seed % 3 == 0)
    case = near_a_split(case, seed)
    run = Run(mbap.Instance(**case), Options())
    task = Task(run.instance, None, None, True, None, None, 0)
    worker.submit(catalogue.REPAIR.function, task)
    kind = None
    while kind != "done":
        for kind, *content in worker.messages(60):
            assert kind != "failed", content
            take_in(run, catalogue.REPAIR, task, kind, content)
    if (best := best_by_brute_force(case)) is None:
        assert run.obstacle is not None
    else:
        assert (run.penalty, run.objective) == (run.penalty_bound, run.lower_bound) == best
