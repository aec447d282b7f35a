"""Puts a file on disk whole or not at all, and never loses it to a name that is taken."""

import contextlib
import errno
import itertools
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from mbap_plugin.core.errors import InputError

# That one file is in the way, and its folder may still take another.
_HELD = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EISDIR)


def check_name(path: Path, suffixes: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse a name that must not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    for source in inputs:
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path} is also an input, and is never replaced; choose another name")


def check_output(path: Path, suffixes: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Also refuse a path that cannot be written, before any time is spent on solving."""
    check_name(path, suffixes, inputs)
    if _is_read_only(path):
        raise InputError(f"{path} is read-only, and is never replaced; choose another name")
    try:
        (probe := _part(path)).touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror})") from None


def write_file(path: Path, content: str | bytes) -> None:
    """Raises if `path` is not written. Where the old file is in the way, it saves beside it."""
    target = path.resolve()
    part = _part(target)
    try:
        part.write_bytes(content.encode() if isinstance(content, str) else content)
        if obstacle := _replace(part, target):
            os.rename(part, other := _free_name(target))
            raise InputError(f"{path} {obstacle}, so this was saved as {other} instead")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror})") from None
    finally:
        with contextlib.suppress(OSError):
            part.unlink()


def _replace(part: Path, target: Path) -> str | None:
    """Returns what is in the way, if anything."""
    if _is_read_only(target):
        return "is read-only"
    if target.is_file():
        part.chmod(target.stat().st_mode)
    try:
        os.replace(part, target)
    except OSError as error:
        if error.errno not in _HELD and not isinstance(error, PermissionError):
            raise
        return f"cannot be replaced ({error.strerror or error}; is it open in another program?)"
    return None


def _is_read_only(path: Path) -> bool:
    """Replacing a file asks only its folder for leave, and no permission binds root."""
    return path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK))


def _part(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(name for name in names if not os.path.lexists(name))
