"""Finds the Python that worker processes run on."""

import os
import re
import sys
from pathlib import Path

_PYTHON = re.compile(r"(python|pypy)[\d.]*[a-z_]{0,2}(\.exe)?", re.IGNORECASE)


def find_python() -> str | None:
    """`sys.executable`, if it is Python, and else the interpreter of this installation.

    In an embedded or frozen host it is the host's own program, which must not be started again.
    """
    if getattr(sys, "frozen", False):
        return None
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    places = ("Scripts/python.exe", "python.exe") if os.name == "nt" else (f"bin/{name}",)
    installed = [Path(root, place) for root in (sys.prefix, sys.base_prefix) for place in places]
    for path in (Path(sys.executable or ""), *installed):
        if _PYTHON.fullmatch(path.name) and os.path.isfile(path) and os.access(path, os.X_OK):
            return str(path)
    return None
