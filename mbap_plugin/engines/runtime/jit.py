"""How kernels are written: plain functions, marked for numba.

Kernels allocate nothing, so they need none of numba's runtime. They see neither the clock nor
Ctrl-C, so they run in slices. They take arrays in named tuples, whose fields they read by name.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.engines.runtime.kernels import Kernel
from mbap_plugin.engines.runtime.marks import mark
from mbap_plugin.engines.runtime.primitives import dot as dot
from mbap_plugin.engines.runtime.primitives import trailing_zeros as trailing_zeros

F = TypeVar("F", bound=Callable[..., Any])

# A plain 64-bit integer. A helper is compiled again for each other kind that it is given.
whole = cast(Callable[[Any], int], np.int64)


def helper(function: F, **settings: Any) -> F:
    """A compiled function that only kernels call."""
    mark(function, **settings)
    return function


def inlined(function: F) -> F:
    """A helper on a hot path, merged into its callers."""
    return helper(function, forceinline=True)


def slicer(function: F) -> F:
    """A helper that returns views, which numba allows here only if it is pasted into its caller."""
    return helper(function, inline="always")


def scalar(function: F) -> F:
    """A kernel that runs no faster with vectors or unrolling, and compiles sooner without."""
    mark(function, scalar=True)
    return function


def kernel(function: F) -> F:
    """A compiled function that Python calls, always with the same types."""
    return cast(F, Kernel(function))


def kernel_or_python(steps: str | None = None) -> Callable[[F], F]:
    """A kernel that can do small work uncompiled. It is as right with any fewer `steps`."""

    def decorate(function: F) -> F:
        at = None if steps is None else function.__code__.co_varnames.index(steps)
        return cast(F, Kernel(function, stands_in=True, steps=at))

    return decorate


def fixed(array: Any, dtype: type = np.int64) -> Array:
    """A read-only, contiguous view, so that constant data never makes a kernel compile again."""
    view: Array = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


def random_state(*seeds: int) -> Array:
    """The state of a generator of our own; numba's is shared with the host."""
    return np.random.SeedSequence([int(seed) for seed in seeds]).generate_state(1, np.uint64)


@inlined
def _next(state: Array) -> Any:
    """SplitMix64, cut to its top 32 bits."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return ((z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)) >> np.uint64(32)


@inlined
def below(state: Array, count: int) -> int:
    """A random whole number from 0 to `count - 1`."""
    return whole((_next(state) * np.uint64(count)) >> np.uint64(32))


@inlined
def uniform(state: Array) -> float:
    """A random number strictly between 0 and 1."""
    return (np.float64(_next(state)) + 0.5) * 2.0**-32
