import numpy as np
import pytest

import mbap_plugin as mbap
from mbap_plugin.engines.runtime.jit import dot, kernel

LOADED = """
import gc, sys, mbap_plugin as mbap
from mbap_plugin.engines.runtime.kernels import Kernel
print(mbap.warmup(*sys.argv[1:]))
for each in gc.get_objects():
    if type(each) is Kernel:
        print(each.__module__.split(".")[2], len(each.loaded))
"""


def folders_by_signatures(python, *domains):
    note, *lines = python("-c", LOADED, *domains).stdout.splitlines()
    assert note == "None"
    return {(folder, int(count)) for folder, count in map(str.split, lines)}


def test_without_a_domain_it_loads_every_kernel_for_one_signature(python):
    assert {count for _, count in folders_by_signatures(python)} == {1}


def test_a_domain_loads_only_its_own(python):
    loaded = {folder for folder, count in folders_by_signatures(python, "machines") if count}
    assert loaded == {"packing", "fleet", "search", "bounds"}


def test_an_unknown_domain_is_refused_with_the_choices():
    with pytest.raises(mbap.InputError, match=r"'machine' is no domain.*machines.*choose from"):
        mbap.warmup("machine")


@kernel
def _dot(one, other):
    return dot(one, other)


def test_the_compiled_dot_product_is_right_at_every_length(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    one, other = np.random.default_rng(0).integers(-9, 9, (2, 40)).astype(np.float32)
    for end in range(1, 40):
        assert _dot(one[1:end], other[1:end]) == one[1:end] @ other[1:end]
