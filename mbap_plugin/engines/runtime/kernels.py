"""A kernel is loaded or compiled when it is first called. Until then numba is not imported."""

import functools
import os
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from mbap_plugin.engines.runtime.compiling import loading, stopwatch
from mbap_plugin.engines.runtime.kernel_cache import Shelf
from mbap_plugin.engines.runtime.signatures import Signature, signature

_COMPILER = "mbap_plugin.engines.runtime.compiler"
_one_at_a_time = threading.RLock()


class Kernel:
    """It has code for each signature that it has met. Callers keep to one, to compile once."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.loaded: dict[Signature, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        if code := self.loaded.get(types := signature(arguments)):
            return code(*arguments)
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return self._interpret(arguments)
        self._make(types)
        return self.loaded[types](*arguments)

    def _make(self, types: Signature) -> None:
        with _one_at_a_time:
            if types in self.loaded:
                return
            before = time.monotonic() - stopwatch.seconds()
            shelf, compiler = Shelf(self.function, types), import_module(_COMPILER)
            if code := shelf.read(compiler.target()):
                self.loaded[types] = compiler.loaded(code)
            else:
                stopwatch.start()
                try:
                    self.loaded[types], code = compiler.compiled(self.function, types)
                    shelf.write(compiler.target(), code)
                finally:
                    stopwatch.stop()
            loading.seconds += time.monotonic() - stopwatch.seconds() - before

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        with np.errstate(all="ignore"):  # whole numbers wrap round in silence when compiled
            return self.function(*arguments)
