"""A kernel is loaded or compiled when it is first called. Until then numba is not imported."""

import functools
import os
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from mbap_plugin.engines.runtime import kernel_cache
from mbap_plugin.engines.runtime.background import background
from mbap_plugin.engines.runtime.clock import Clock, GaveUp, running_clock
from mbap_plugin.engines.runtime.compiling import loading, stopwatch
from mbap_plugin.engines.runtime.kernel_cache import Shelf
from mbap_plugin.engines.runtime.signatures import Signature, cells, signature

_COMPILER = "mbap_plugin.engines.runtime.compiler"
_WARM_FOLDER = "mbap_plugin.engines.warmup:warm_folder"
_IMPORT_SECONDS = 0.45  # for numba, and a first kernel
_LOCK_SECONDS = 0.02
_MOST_CELLS_IN_PYTHON, _SLOWER_IN_PYTHON = 8000, 400
_NOT_READY = "Some engines sat out or ran slowly, as their kernels were not ready."
_COMING = "They are compiled in the background for later calls; `mbap warmup` does that ahead."
_FAILED = "They could not be compiled in the background, as {}. Call mbap.warmup() instead."
_one_at_a_time = threading.RLock()


class NotReady(GaveUp):
    """Raised only in a call that does not wait to compile."""

    def __init__(self, has_come: Callable[[], bool]) -> None:
        self.has_come = has_come

    def may_come(self) -> bool:
        return background().is_working or self.has_come()


class Kernel:
    """It has code for each signature that it has met. Callers keep to one, to compile once.

    On small arrays, one that `stands_in` runs as plain Python until its code is ready. The argument
    at `steps` says how much to do, and is then cut to match.
    """

    def __init__(
        self, function: Callable[..., Any], *, stands_in: bool = False, steps: int | None = None
    ) -> None:
        functools.update_wrapper(self, function)
        self.function, self._stands_in, self._steps = function, stands_in, steps
        self.loaded: dict[Signature, Callable[..., Any]] = {}
        self._shelf = functools.cache(functools.partial(Shelf, function))

    def __call__(self, *arguments: Any) -> Any:
        if code := self.loaded.get(types := signature(arguments)):
            return code(*arguments)
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return self._in_python(*arguments)
        clock = running_clock()
        if clock is None or clock.waits_to_compile:
            self._wait_for(types, clock)
        elif missing := self._fetch(types, clock):
            if not self._stands_in or cells(arguments) > _MOST_CELLS_IN_PYTHON:
                raise missing
            fewer = (
                1 + x // _SLOWER_IN_PYTHON if at == self._steps else x
                for at, x in enumerate(arguments)
            )
            return self._in_python(*fewer)
        return self.loaded[types](*arguments)

    def _in_python(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # whole numbers wrap round in silence when compiled
            return self.function(*arguments)

    def _wait_for(self, types: Signature, clock: Clock | None) -> None:
        with _one_at_a_time:
            before = time.monotonic() - stopwatch.seconds()
            if not self._load(types):
                self._compile(types)
                if clock and (trouble := kernel_cache.trouble()):
                    clock.notes["cache"] = trouble
            loading.seconds += time.monotonic() - stopwatch.seconds() - before

    def _load(self, types: Signature) -> bool:
        if types not in self.loaded:
            shelf, compiler = self._shelf(types), import_module(_COMPILER)
            if code := background().made.pop(shelf.name, None) or shelf.read(compiler.target()):
                self.loaded[types] = compiler.loaded(code)
        return types in self.loaded

    def _compile(self, types: Signature) -> bytes:
        compiler = import_module(_COMPILER)
        with stopwatch.running():
            self.loaded[types], code = compiler.compiled(self.function, types)
        self._shelf(types).write(compiler.target(), code)
        return bytes(code)

    def _fetch(self, types: Signature, clock: Clock) -> NotReady | None:
        """Load it if that can be done now. If there is nothing to load, have it compiled."""
        shelf, behind = self._shelf(types), background()
        job = (f"{__name__}:compile_for_host", (self.__module__, self.function.__name__, types))
        is_there = shelf.name in behind.made or (not behind.has(job) and shelf.has_any())
        if is_there and _has_time_to_load(clock) and _one_at_a_time.acquire(timeout=_LOCK_SECONDS):
            try:
                if is_there := self._load(types):
                    return None
            finally:
                _one_at_a_time.release()
        if not is_there and not behind.has(job):
            self._order(job, clock)
        sequel = _FAILED.format(behind.failure) if behind.failure else _COMING
        clock.notes["not ready"] = f"{_NOT_READY} {sequel}"
        return NotReady(
            lambda: (
                types in self.loaded
                or ((is_there or shelf.name in behind.made) and _has_time_to_load(clock))
            )
        )

    def _order(self, job: tuple[str, Any], clock: Clock) -> None:
        """And then the rest of its folder, which a later call would reach only through it."""
        background().ask(job, urgently=True)
        if trouble := kernel_cache.trouble():
            clock.notes["cache"] = trouble
        if kernel_cache.writable_folder():
            background().ask((_WARM_FOLDER, self.__module__.split(".")[-2]), urgently=False)


def _has_time_to_load(clock: Clock) -> bool:
    """The import cannot be broken off. Calls too short for it must pay once, or never have it."""
    needed = 0 if _COMPILER in sys.modules else min(_IMPORT_SECONDS, clock.limit / 2)
    return clock.left() > needed


def compile_for_host(task: tuple[str, str, Signature], send: Callable[..., None]) -> None:
    """Runs in the background process."""
    module, name, types = task
    kernel: Kernel = getattr(import_module(module), name)
    shelf = kernel._shelf(types)
    code = shelf.read(import_module(_COMPILER).target()) or kernel._compile(types)
    send("kernel", shelf.name, code)
