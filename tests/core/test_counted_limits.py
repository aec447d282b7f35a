"""Limits that count other limits. The engines meet them in tests/engines/test_each_engine.py."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from mbap_plugin.core.verify import first_violation
from tests.oracles import counting_limits, examples, passes, seeds


@examples(100)
@given(seeds)
def test_the_verifier_agrees_with_the_definition_also_after_storing(seed):
    random, (m, n) = np.random.default_rng(seed), (4, 3)
    limits = counting_limits(random, m, n)
    instance = mbap.Instance(np.ones((m, n)), limits=limits)
    tuples = np.tile(np.arange(n)[:, None], m)
    tuples[:, 1:] = random.permuted(tuples[:, 1:], axis=0)
    broken = any(passes(limit, path) for limit in limits for path in tuples.tolist())
    stored = mbap.Instance.from_json(instance.to_json()), pickle.loads(pickle.dumps(instance))
    for each in (instance, *stored):
        assert (first_violation(each, tuples) is not None) == broken


def test_a_long_chain_is_followed_to_its_end():
    chain = mbap.Limit([(1, 0)], 0)
    for _ in range(3000):
        chain = mbap.Limit({}, 0, counting=[chain])
    barred = mbap.Limit({}, 0, [1], counting=[chain])
    assert mbap.solve(mbap.Instance([[1, 0], [1, 0]], limits=[barred]), gap=1).objective == 2


@pytest.mark.parametrize(
    ("counting", "message"),
    [
        ([(1, 0)], r"limits\[0\]: counting must be a list of Limits"),
        (mbap.Limit({}, 0), r"limits\[0\]: counting must be a list of Limits"),
        ([mbap.Limit([(5, 0)], 0)], r"limits\[0\]: \(5, 0\) is not a \(layer, node\)"),
        ([mbap.Limit([(1, 0)], np.nan)], r"a limit that limits\[0\] counts: the cap nan"),
    ],
)
def test_a_fault_in_a_counted_limit_is_named(counting, message):
    with pytest.raises(mbap.InputError, match=message):
        mbap.Instance([[1, 2], [1, 2]], limits=[mbap.Limit({}, 1, counting=counting)])


@pytest.mark.parametrize("number", [-1, 0, "0"])
def test_json_may_count_only_an_earlier_limit(number):
    circle = [{"nodes": [], "cap": 0, "counting": [number]}]
    with pytest.raises(mbap.InputError, match="not the position of an earlier entry"):
        mbap.Instance.from_json(json.dumps({"weights": [[1]], "counted_limits": circle}))
