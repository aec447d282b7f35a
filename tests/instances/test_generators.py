import itertools

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.instances import matching_instance, paper_instance, random_instance
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

EXAMPLE = [(0, 0, 0), (1, 1, 1), (0, 1, 0)]


def test_the_stream_is_glibcs():
    # Seed 0 is glibc's default, whose first numbers are widely published.
    draws = [1804289383, 846930886, 1681692777, 1714636915]
    assert random_instance(2, 2, 0, 0).weights.T.ravel().tolist() == [x % 100 + 1 for x in draws]


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_the_papers_arrays(kind, data):
    stored = np.load(data / "paper/instances.npz")
    for n, m, seed in itertools.product((10, 25, 30), (5, 15), (1, 50)):
        instance = paper_instance(n, m, kind, seed)
        assert (instance.weights == stored[f"{kind}_{n}_{m}_weights"][seed - 1]).all()
        assert (instance.edges == stored[f"{kind}_{n}_{m}_edges"][seed - 1]).all()


def assert_gap(triples, q, u):
    perfect = any(
        all(len(set(place)) == q for place in zip(*chosen, strict=True))
        for chosen in itertools.combinations(triples, q)
    )
    instance = matching_instance(triples, q, u)
    solution = mbap.solve(instance, time_limit=60)
    assert (instance.m, set(instance.weights.ravel())) == (3 * u, {0, 1})
    assert (solution.status, solution.objective) == ("optimal", 1 if perfect else u + 1)


@pytest.mark.parametrize("u", [1, 2])
@examples(8)
@given(seeds)
def test_the_optimum_tells_whether_there_is_a_perfect_matching(u, seed):
    random = np.random.default_rng(seed)
    q = int(random.integers(2, 4))
    triples = {(i, y, random.integers(q)) for i, y in enumerate(random.permutation(q))}
    assert_gap(
        sorted(triples | set(map(tuple, random.integers(q, size=(random.integers(5), 3))))), q, u
    )


@pytest.mark.parametrize(
    ("triples", "u"),
    [
        (EXAMPLE, 3),
        ([(0, 0, 0), (1, 1, 0), (0, 1, 1)], 3),
        # One triple for each x covers every z here, which the paper's own gadget would let pass.
        ([(0, 0, 0), (1, 0, 1), (0, 1, 1), (1, 1, 0)], 2),
        ([(0, 0, 0), (1, 0, 1)], 2),
        ([], 1),
    ],
)
def test_chosen_matching_problems(triples, u):
    assert_gap(triples, 2, u)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: matching_instance(EXAMPLE, 2, 12), "lower u"),
        (lambda: matching_instance(EXAMPLE, 2, 10**9), "limit"),
        (lambda: matching_instance([(0, 0, 2)], 2, 1), "triples row 0"),
        (lambda: paper_instance(10, 5, "thin", 1), "sparse"),
        (lambda: random_instance(10**6, 5, 1, 1), "limit"),
        (lambda: random_instance(0, 5, 1, 1), "n must be"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(mbap.InputError, match=message):
        call()
