import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.core.scaling import scale
from tests.oracles import FIGURE_1, random_case, seeds

PAIR = [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [[1, math.nan]]}, 'weights row 0, column "1": nan'),
        ({"weights": [[1], [math.inf]]}, 'weights row 1, column "0": inf'),
        ({"weights": [[1, "2"]]}, "'2' is not a finite number"),
        ({"weights": [[1, None]]}, "None is not a finite number"),
        ({"weights": [[1, 2], [3]]}, "layer 1 has 1 nodes"),
        ({"weights": []}, "list of layers"),
        ({"weights": [1, 2]}, "list of layers"),
        (
            {"weights": PAIR, "edges": [[(0, 0), (0, 2)]]},
            r"edges\[0\] row 1: \(0, 2\) is out of range",
        ),
        ({"weights": PAIR, "edges": [[(-1, 0)]]}, "out of range"),
        ({"weights": PAIR, "edges": [[(0.5, 0)]]}, "whole"),
        ({"weights": PAIR, "edges": []}, "must have 1 entries"),
        ({"weights": PAIR, "allowed": {(2, 0): [0]}}, "not a .layer, node."),
        ({"weights": PAIR, "allowed": {(1, 0): [2]}}, "no tuple 2"),
        ({"weights": PAIR, "limits": [mbap.Limit([(1, 5)], 1)]}, r"limits\[0\]"),
        ({"weights": PAIR, "limits": [mbap.Limit([(1, 0)], math.nan)]}, "cap nan"),
        ({"weights": PAIR, "limits": [mbap.Limit([(1, 0)], [1, 2, 3])]}, "3 caps for 2"),
        ({"weights": np.zeros((2, 40_000)), "edges": [[]]}, "the limit is"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Instance(**arguments)


@pytest.mark.parametrize(
    ("weights", "units", "unit"),
    [
        ([0.1, 0.25, -3], [2, 5, -60], Fraction(1, 20)),
        ([1 / 3, 1 / 7], [7, 3], Fraction(1, 21)),
        ([600, 900], [2, 3], 300),
        ([0, 0], [0, 0], 1),
        ([0.123456789, 1], [123456789, 10**9], Fraction(1, 10**9)),
    ],
)
def test_weights_are_scaled_exactly(weights, units, unit):
    found = scale(np.array([weights]))
    assert (found.units.tolist(), found.unit, found.exact) == ([units], unit, True)


@pytest.mark.parametrize(
    "weights", [[math.pi, -math.e, 1e-30, -1e-30], [2**62, -(2**61) - 1, 3, 0]]
)
def test_rounding_is_always_down_and_by_less_than_a_unit(weights):
    found = scale(np.array([weights]))
    assert not found.exact
    for weight, whole in zip(weights, found.units[0].tolist(), strict=True):
        assert 0 <= Fraction(weight) - whole * found.unit < found.unit


def test_the_callers_arrays_are_neither_kept_nor_frozen():
    weights, edges = np.array(PAIR), np.ones((1, 2, 2), bool)
    instance = mbap.Instance(weights, edges)
    weights[0, 0], edges[0, 0, 0] = 99, False
    assert instance.weights[0, 0] == 1
    assert instance.density == 1


def test_padding_adds_idle_nodes_that_join_everything():
    instance = mbap.Instance.padded([[5, 1, 2], [4]], [[(0, 0)]])
    assert instance.weights.tolist() == [[5, 1, 2], [4, 0, 0]]
    assert mbap.solve(instance).objective == 9


@given(seeds)
def test_json_and_pickle_keep_everything(seed):
    instance = mbap.Instance(**random_case(seed, penalties=True))
    for copy in (mbap.Instance.from_json(instance.to_json()), pickle.loads(pickle.dumps(instance))):
        assert copy.to_json() == instance.to_json()
        assert (copy.edge_count, len(copy.limits)) == (instance.edge_count, len(instance.limits))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "JSON object"),
        ('{"version": 2, "weights": [[1]]}', "version 2"),
        ('{"weights": [[1]], "edge": []}', 'did you mean "edges"'),
        ('{"weights": [[NaN]]}', "nan"),
        ('{"weights": [[1]], "limits": [{}]}', "cap"),
    ],
)
def test_bad_json_is_named(text, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Instance.from_json(text)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"gap": -1},
        {"workers": 0},
        {"seed": 1.5},
        {"method": "best"},
        {"timelimit": 3},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(mbap.InputError, match=next(iter(options))):
        mbap.solve(FIGURE_1, **options)
