"""numba's cache of compiled kernels, with four of its faults mended.

numba notices edits only to a kernel's own file, and pip leaves the cache behind on an upgrade. It
raises for good on a damaged file. And on Windows its test of a read-only folder never ends.
It also takes a package that is reached through a link for another.
"""

import contextlib
import functools
import hashlib
import os
import secrets
from pathlib import Path
from typing import Any

from numba.core import caching

import mbap_plugin

_PACKAGE = Path(mbap_plugin.__file__).parent
_KERNEL_SOURCES = ("core", "engines")  # all that a kernel can call, or take a constant from


@functools.cache
def _source_digest() -> str:
    digest = hashlib.sha256(mbap_plugin.__version__.encode())
    for folder in _KERNEL_SOURCES:
        for file in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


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
        return f"{super().get_filename_base(fullname, abiflags)}.{_source_digest()}"


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Raises `RuntimeError` where no folder is writable. Any later fault only costs a compile."""

    _impl_class = _Naming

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
                if _source_digest() not in file.name:
                    file.unlink()
