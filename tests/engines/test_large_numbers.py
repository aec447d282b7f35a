"""Numbers beyond the range in which HiGHS and CP-SAT are trusted."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbap_plugin as mbap
from mbap_plugin.engines.solvers.digits import TrustedRange, capped_rows
from tests.oracles import best_by_brute_force, examples

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]


def drawn(seed, top, density):
    random = np.random.default_rng(seed)
    weights = random.integers(1, top, (4, 4)).tolist()
    return {
        "weights": weights,
        "edges": (random.random((3, 4, 4)) < density) | np.eye(4, dtype=bool),
    }


def assert_proven_unaided(case, method):
    solution = mbap.solve(mbap.Instance(**case), method=method)
    assert (solution.status, solution.objective) == ("optimal", best_by_brute_force(case)[1])
    assert (solution.proved_by.lower(), solution.notes) == (method, ())


# Handed over as they stand, with a tight tolerance for HiGHS, each of these gets a false optimum.
@pytest.mark.parametrize(
    ("method", "seed", "top", "density"),
    [
        ("m1", 26, 10**5, 1),
        ("m2", 16, 10**5, 1),
        ("cpsat", 76, 10**10, 1),
        ("cpsat", 223, 10**10, 0.3),
    ],
)
def test_instances_that_mislead_a_solver(method, seed, top, density):
    assert_proven_unaided(drawn(seed, top, density), method)


@pytest.mark.parametrize("method", ["m1", "m2", "cpsat"])
def test_the_last_of_fifteen_digits_decides(method):
    random = np.random.default_rng(1)
    weights = random.integers(0, 3, (4, 4)) * 10**14 + random.integers(0, 9, (4, 4))
    assert_proven_unaided(drawn(1, 2, 0.4) | {"weights": weights.tolist()}, method)


@examples(150)
@given(
    st.lists(st.integers(-(10**15), 10**15) | st.integers(-9, 9), min_size=1, max_size=5),
    st.data(),
    st.sampled_from([2, 7, 10**4]),
)
def test_rows_of_digits_admit_exactly_what_the_long_row_does(factors, data, largest):
    cap = sum(f for f in factors if data.draw(st.booleans())) + data.draw(st.integers(-1, 1))
    reach = {}

    def new_carry(most):
        reach[name := f"carry {len(reach)}"] = most
        return name

    terms = [(factor, place) for place, factor in enumerate(factors)]
    rows = list(capped_rows(terms, cap, TrustedRange(largest, 10**8), new_carry))
    assert all(abs(factor) <= largest for row, _ in rows for factor, _ in row)
    for chosen in itertools.product((0, 1), repeat=len(factors)):
        value = dict(enumerate(chosen))
        for (*row, (minus_base, carry)), most in rows[:-1]:  # the least carry is always the best
            value[carry] = -((sum(f * value[x] for f, x in row) - most) // minus_base)
            assert abs(value[carry]) <= reach[carry]
        admitted = sum(f * value[x] for f, x in rows[-1][0]) <= rows[-1][1]
        assert admitted == (sum(f * value[x] for f, x in terms) <= cap)
