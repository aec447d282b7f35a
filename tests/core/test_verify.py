import copy
from dataclasses import replace

import numpy as np
import pytest

import mbap_plugin as mbap
from mbap_plugin.core.certificate import proven_bound
from mbap_plugin.core.verify import first_violation
from mbap_plugin.instances import paper_instance
from tests.oracles import FIGURE_1

STRAIGHT = [[0, 0], [1, 1]]
CERTIFIED = {
    "mean": mbap.Instance([[1, 2, 3]] * 3),
    "counting": mbap.Instance.padded([[0, 0], [5], [6], [7]]),
    "matching": mbap.Instance([[1, 9, 4], [1, 9, 4]], [[(0, 0), (1, 1), (2, 2), (0, 2), (2, 0)]]),
    "path": paper_instance(15, 5, "sparse", 1),
}


@pytest.mark.parametrize(
    ("rules", "tuples", "message"),
    [
        ({}, [[0, 0]], "shape"),
        ({}, [[0, 0], [1, 2]], "outside"),
        ({}, [[1, 1], [0, 0]], "must start"),
        ({}, [[0, 0], [1, 0]], "in no tuple"),
        ({"edges": [[(0, 1), (1, 0)]]}, STRAIGHT, "no edge"),
        ({"allowed": {(1, 0): [1]}}, STRAIGHT, "not allowed"),
        ({"limits": [mbap.Limit({(0, 0): 0.1, (1, 0): 0.2}, 0.29)]}, STRAIGHT, "limit"),
        ({"limits": [mbap.Limit({(1, 0): -1}, -1, [1])]}, STRAIGHT, "tuple 1 breaks"),
    ],
)
def test_each_kind_of_violation_is_found(rules, tuples, message):
    assert message in first_violation(mbap.Instance([[1, 2], [3, 4]], **rules), tuples)


def test_a_decimal_limit_may_be_met_exactly():
    limit = mbap.Limit({(0, 0): 0.1, (1, 0): 0.2}, 0.3)
    assert first_violation(mbap.Instance([[1, 2], [3, 4]], limits=[limit]), STRAIGHT) is None


@pytest.mark.parametrize("change", [{"objective": 16}, {"lower_bound": 18}, {"lower_bound": 16}])
def test_false_figures_are_rejected(change):
    with pytest.raises(mbap.VerificationError):
        mbap.verify(FIGURE_1, replace(mbap.solve(FIGURE_1), **change))


@pytest.mark.parametrize("kind", CERTIFIED)
def test_a_certificate_proves_its_bound_and_no_more(kind):
    instance = CERTIFIED[kind]
    solution = mbap.Solution.from_json(mbap.solve(instance).to_json())
    proof = solution.certificate
    assert (solution.status, proof["kind"]) == ("optimal", kind)
    assert mbap.verify(instance, solution)
    tampered = [proof | {"bound": proof["bound"] + step} for step in (1, -1, 0.0)]
    for forged in (*tampered, proof | {"kind": "trust me"}, {}):
        with pytest.raises(mbap.VerificationError):
            mbap.verify(instance, replace(solution, certificate=forged))


def test_no_prices_can_prove_a_false_bound():
    instance, random = CERTIFIED["path"], np.random.default_rng(0)
    proof = mbap.solve(instance).certificate
    for size in (1, 10**4, 10**9, 10**17):
        forged = copy.deepcopy(proof) | {"bound": proof["bound"] + 1}
        forged["prices"] += random.integers(-size, size, (3, 5, 15)).tolist()
        with pytest.raises(mbap.VerificationError):
            proven_bound(instance, forged)
