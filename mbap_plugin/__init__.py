"""Share out work fairly under compatibility rules.

`_public.py` lists the public names. Each is imported on first use, so that importing the package
costs a host next to nothing.
"""

import functools
import importlib
import time
from typing import TYPE_CHECKING

__version__ = "0.3.0"
_last_import = [0.0, 0.0]  # from when until when. To a caller it is a part of their first call


@functools.cache
def _homes() -> dict[str, str]:
    """The module that each public name comes from, read from the list without running it."""
    import ast
    import pkgutil

    try:
        source = pkgutil.get_data(__name__, "_public.py")
    except OSError:
        source = None
    if source is None:  # a frozen program may hold no source, and then all is imported at once
        public = importlib.import_module(f"{__name__}._public")
        return {name: public.__name__ for name in vars(public) if not name.startswith("_")}
    imports = [line for line in ast.parse(source).body if isinstance(line, ast.ImportFrom)]
    return {alias.name: str(line.module) for line in imports for alias in line.names}


if TYPE_CHECKING:
    from mbap_plugin._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return sorted(_homes())
        if name == "instances":
            return importlib.import_module(f"{__name__}.instances")
        if name.startswith("_") or name not in _homes():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        started = time.monotonic()
        module = importlib.import_module(_homes()[name])
        _last_import[:] = started, time.monotonic()
        return getattr(module, name)

    def __dir__() -> list[str]:
        return [*sorted(_homes()), "__version__"]
