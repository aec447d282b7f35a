"""How kernels are compiled.

Kernels allocate nothing: without numba's reference counts they compile faster and can hand bundles
of arrays to each other for free. They see neither the clock nor Ctrl-C, so they run in slices.
"""

import contextlib
import functools
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from mbap_plugin.core.arrays import Array
from mbap_plugin.engines.runtime.compiling import loading, stopwatch
from mbap_plugin.engines.runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# In a kernel this gives a plain 64-bit integer, where a literal would compile its callee again.
whole = cast(Callable[[Any], int], np.int64)

_first_call = threading.RLock()


class _CacheMisses(event.Listener):  # type: ignore[misc]
    def on_start(self, happened: Any) -> None:
        if happened.data["dispatcher"].__module__.startswith("mbap_plugin."):
            stopwatch.start()

    def on_end(self, happened: Any) -> None:
        return None


def helper(function: F, **settings: Any) -> F:
    """A compiled function that only kernels call."""
    settings |= {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**{"no_cpython_wrapper": True} | settings)(function))


def inlined(function: F) -> F:
    """A helper on a hot path, merged into its callers."""
    return helper(function, forceinline=True)


def slicer(function: F) -> F:
    """A helper that returns views, which numba allows here only if it is pasted into its caller."""
    return helper(function, inline="always")


def vectorised(function: F) -> F:
    """A helper whose floating-point sums may be reordered."""
    return helper(function, fastmath=True, forceinline=True)


def kernel(function: F) -> F:
    """A compiled function that Python calls, always with the same types."""
    compiled: Any = helper(function, no_cpython_wrapper=False)
    if compiled is function:  # NUMBA_DISABLE_JIT is set
        return _uncompiled(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not compiled.overloads:
            with _first_call, event.install_listener("numba:compile", _CacheMisses()):
                before = time.monotonic() - stopwatch.seconds()
                types = tuple(map(numba.typeof, arguments))
                with contextlib.suppress(RuntimeError):  # no cache folder is writable
                    compiled._cache = KernelCache(compiled, types)
                try:
                    compiled.compile(types)
                finally:
                    stopwatch.stop()
                    loading.seconds += time.monotonic() - stopwatch.seconds() - before
        return compiled(*arguments)

    cast(Any, call).dispatcher = compiled
    return cast(F, call)


def _uncompiled(function: F) -> F:
    """Whole numbers must wrap round in silence, as they do when compiled."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(F, call)


def awaits_cache(a_kernel: Any) -> bool:
    """Whether it is yet to be loaded, and would find what another process has compiled."""
    compiled = getattr(a_kernel, "dispatcher", None)
    with contextlib.suppress(RuntimeError):
        return bool(compiled and not compiled.overloads and KernelCache(compiled, ()))
    return False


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
