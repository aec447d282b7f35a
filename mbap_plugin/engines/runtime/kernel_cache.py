"""numba's cache of compiled kernels, with four of its faults mended.

numba notices edits only to a kernel's own file, and pip leaves the cache behind on an upgrade. It
raises for good on a damaged file. And on Windows its test of a read-only folder never ends.
It also takes a package that is reached through a link for another.
"""

import contextlib
import hashlib
import os
import secrets
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import caching


def _reached(value: Any, scope: dict[str, Any], seen: set[Any]) -> Iterator[object]:
    """All that is compiled in along with a value: code, settings and constants."""
    if hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        value = value.py_func
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield from _reached((value.__code__, value.__defaults__), value.__globals__, seen)
    elif isinstance(value, CodeType):
        modules = [x for x in map(scope.get, value.co_names) if isinstance(x, ModuleType)]
        scopes = [scope, *(vars(x) for x in modules if x.__name__.startswith("mbap_plugin"))]
        named = (each.get(name) for each in scopes for name in value.co_names)
        yield from _reached((value.co_code, *value.co_names, *value.co_consts, *named), scope, seen)
    elif isinstance(value, tuple):
        for each in value:
            yield from _reached(each, scope, seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield value.dtype, value.tolist()
    elif isinstance(value, type):
        yield list(value) if isinstance(value, EnumType) else getattr(value, "_fields", value)
    elif isinstance(value, int | float | str | bytes | frozenset):
        yield value


def _fields(kind: Any) -> object:
    """numba tells named tuples apart by their class's name, whatever the order of its fields."""
    return getattr(kind, "fields", ()), list(map(_fields, getattr(kind, "types", ())))


class _SingleProbe:
    """Tries a folder once. `tempfile` takes Windows' refusal for a name in use, and tries again."""

    get_cache_path: Any

    def ensure_cache_path(self) -> None:
        os.makedirs(folder := self.get_cache_path(), exist_ok=True)
        (probe := Path(folder, f"{secrets.token_hex(6)}.probe")).touch(exist_ok=False)
        probe.unlink()


class _RealPath:
    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        return super().from_function(function, os.path.realpath(file))  # type: ignore[misc]


class _Naming(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(
        type(locator.__name__, (_SingleProbe, _RealPath, locator), {})
        for locator in caching.CompileResultCacheImpl._locator_classes
    )

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        # The digest goes in the name and not in the index. numba writes the index before the code,
        # so a process that came between the two would otherwise run the old code.
        self.kernel_name = fullname
        return f"{super().get_filename_base(fullname, abiflags)}.{self.digest}"


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Raises `RuntimeError` where no folder is writable. Any later fault only costs a compile."""

    def __init__(self, compiled: Any, types: tuple[Any, ...]) -> None:
        facts = repr([*_reached(compiled, {}, set()), *map(_fields, types)])
        self._digest = hashlib.sha256(facts.encode()).hexdigest()[:12]
        self._impl_class = type("_Naming", (_Naming,), {"digest": self._digest})
        super().__init__(compiled.py_func)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that is read-only
            super().save_overload(signature, compiled)
            for file in Path(self.cache_path).glob(f"{self._impl.kernel_name}-*.nb[ic]"):
                if self._digest not in file.name:
                    file.unlink()
