"""Compiled kernels on disk, each in a file that is named for all that its code depends on.

numba's own cache goes by a source file's path and time. So it misses an edit to a helper in another
file, and it is lost through a link or a copy. It also cannot read a folder that it cannot write.
"""

import contextlib
import hashlib
import os
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import mbap_plugin
from mbap_plugin.engines.runtime.marks import reached
from mbap_plugin.engines.runtime.signatures import Signature

VARIABLE = "NUMBA_CACHE_DIR"
_CHECKSUM = 32  # bytes


def _digest(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def _spelt(signature: Signature) -> object:
    """With the fields of named tuples, whose order matters."""
    if isinstance(signature, tuple):
        return list(map(_spelt, signature))
    return signature, getattr(signature, "_fields", None)


def _folders() -> Iterator[Path]:
    own = f"mbap_plugin-{mbap_plugin.__version__}"
    if chosen := os.environ.get(VARIABLE):
        yield Path(chosen, own)
    if (engines := Path(__file__).parent.parent).is_dir():  # a frozen program may have none
        yield engines / "__pycache__"
    home = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    if os.path.isabs(home := home or os.path.expanduser("~/.cache")):
        yield Path(home, own)


def _is_writable(folder: Path) -> bool:
    """By one try. `tempfile` takes Windows' refusal for a name in use, and tries for ever."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / f"{secrets.token_hex(6)}.probe").touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def writable_folder() -> Path | None:
    return next(filter(_is_writable, _folders()), None)


def trouble() -> str | None:
    """What to tell a caller who has had to compile, if the cache is not as they would expect."""
    folder, first = writable_folder(), next(_folders(), "a folder")
    if folder is None:
        return (
            f"Compiled kernels cannot be cached, as {first} is not writable, so each process "
            f"compiles them again. Set {VARIABLE} to a writable folder."
        )
    if os.environ.get(VARIABLE) and folder != first:
        return f"{VARIABLE} is not writable, so compiled kernels are cached in {folder}."
    return None


class Shelf:
    """Where one kernel is kept, for one signature. It has a file for each target."""

    def __init__(self, kernel: Any, arguments: Signature) -> None:
        module = kernel.__module__.removeprefix("mbap_plugin.engines.")
        self._kernel = f"{module}.{kernel.__name__}.{sys.implementation.cache_tag}"
        source = [each for each in reached(kernel) if not isinstance(each, FunctionType)]
        self._source = f"{self._kernel}.{_digest(source)}"
        self.name = f"{self._source}.{_digest(_spelt(arguments))}"

    def has_any(self) -> bool:
        """For any target. Unlike the target itself, this is known without numba."""
        return any(self._files("*"))

    def read(self, target: str) -> bytes | None:
        for file in self._files(_digest(target)):
            with contextlib.suppress(OSError):
                content = file.read_bytes()
                if content[:_CHECKSUM] == hashlib.sha256(code := content[_CHECKSUM:]).digest():
                    return code
        return None

    def write(self, target: str, code: bytes) -> None:
        """In one step, as others may be reading. What an older source has left is cleared."""
        if (folder := writable_folder()) is None:
            return
        draft = folder / f"{self.name}.{secrets.token_hex(6)}.draft"
        with contextlib.suppress(OSError):  # a full disk costs only a compile
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / f"{self.name}.{_digest(target)}.nbc")
            finally:
                draft.unlink(missing_ok=True)
            for file in folder.glob(f"{self._kernel}.*"):
                if not file.name.startswith(self._source):
                    file.unlink()

    def _files(self, target: str) -> Iterator[Path]:
        """A folder that is not writable is read too, and then so is the next."""
        for folder in _folders():
            with contextlib.suppress(OSError):
                yield from sorted(folder.glob(f"{self.name}.{target}.nbc"))
            if _is_writable(folder):
                return
