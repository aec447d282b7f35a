"""How a function is marked for compiling, and all that is compiled in along with it."""

from collections.abc import Iterator
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def mark(function: Any, **settings: Any) -> None:
    function.compiled_with = settings


def settings_of(function: Any) -> dict[str, Any] | None:
    return getattr(function, "compiled_with", None)


def reached(function: Any) -> Iterator[object]:
    """Itself, and the functions, settings, code and constants that it can reach."""
    return _reached(function, {}, set())


def _reached(value: Any, scope: dict[str, Any], seen: set[Any]) -> Iterator[object]:
    if isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        yield from (value, sorted((settings_of(value) or {}).items()))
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
