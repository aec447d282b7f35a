"""The random instances of Dokka and Goerigk (4.1), drawn exactly as they drew them."""

from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sizes import check_size

_LONG_LAG, _SHORT_LAG = 31, 3
_WARM_UP = 310
_BATCH = 2**20


def paper_instance(n: int, m: int, kind: str, seed: int) -> Instance:
    """An instance of the paper's Experiment 1, which used seeds 1 to 50."""
    if kind not in ("sparse", "dense"):
        raise InputError(f'the kind must be "sparse" or "dense", not {kind!r}')
    require_whole(n=(n, 1))
    return random_instance(n, m, 2 * n if kind == "sparse" else 2 * n * n, seed)


def random_instance(n: int, m: int, paths: int, seed: int) -> Instance:
    """Weights from 1 to 100, all horizontal edges, and the edges of `paths` random paths."""
    require_whole(n=(n, 1), m=(m, 1), paths=(paths, 0), seed=(seed, 0))
    check_size("nodes", m * n, "the instance")
    check_size("possible edges", max((m - 1) * n * n, paths * m), "the instance")
    stream = _Stream(10 * seed)
    weights = (stream.draw(n * m) % 100 + 1).reshape(n, m).T
    edges = np.zeros((m - 1, n, n), np.bool_)
    edges[:, np.arange(n), np.arange(n)] = True
    batch = max(1, _BATCH // m)
    for done in range(0, paths, batch):
        nodes = (stream.draw(min(batch, paths - done) * m) % n).reshape(-1, m)
        edges[np.arange(m - 1), nodes[:, :-1], nodes[:, 1:]] = True
    return Instance(weights, edges)


def require_whole(**arguments: tuple[Any, int]) -> None:
    """Refuse any argument, given as (value, least), that is not such a whole number."""
    for name, (value, least) in arguments.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number of {least} or more, not {value!r}")


class _Stream:
    """The numbers of glibc's `rand()`, on any platform: r[i] = r[i-31] + r[i-3] modulo 2**32."""

    def __init__(self, seed: int) -> None:
        state = [(int(seed) + 2**31) % 2**32 - 2**31 or 1]  # glibc holds it as a signed word
        while len(state) < _LONG_LAG:
            state.append(16807 * state[-1] % (2**31 - 1))
        self._recent = [value % 2**32 for value in state[_SHORT_LAG:] + state[:_SHORT_LAG]]
        self.draw(_WARM_UP)

    def draw(self, count: int) -> Ints:
        values = self._recent
        for _ in range(count):
            values.append((values[-_LONG_LAG] + values[-_SHORT_LAG]) & 0xFFFFFFFF)
        self._recent = values[-_LONG_LAG:]
        return np.array(values[_LONG_LAG:], np.int64) >> 1
