"""The options of every solving call, and the events it reports."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, Protocol, runtime_checkable

from typing_extensions import TypedDict

from mbap_plugin.core.errors import InputError
from mbap_plugin.core.wording import suggestion


@dataclass(frozen=True)
class Event:
    """News from a run. `objective` and `lower_bound` are the best so far."""

    kind: Literal["solution", "bound", "compiling", "tick"]
    engine: str
    elapsed: float
    objective: float | None
    lower_bound: float | None
    gap: float | None


@runtime_checkable
class Flag(Protocol):
    def is_set(self) -> bool: ...


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class SolveOptions(TypedDict, total=False):
    """The options as a call's keywords. `None` stands for the default."""

    time_limit: float | None
    method: str | None
    gap: float | None
    seed: int | None
    workers: int | None
    wait_to_compile: bool | None
    repeatable: bool | None
    progress: bool | Callable[[Event], bool | None] | None
    cancel: Flag | None
    plugins: Sequence[object] | None
    blocked: Sequence[str] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """See docs/solving.md for the meaning of each."""

    time_limit: float = 30
    method: str = "auto"
    gap: float = 0
    seed: int = 0
    workers: int = field(default_factory=lambda: min(2, usable_cores()))
    wait_to_compile: bool = True
    repeatable: bool = False
    progress: bool | Callable[[Event], bool | None] | None = None
    cancel: Flag | None = None
    plugins: Sequence[object] = ()
    blocked: Sequence[str] = ()

    def __post_init__(self) -> None:
        def number(value: Any, kind: type = Real) -> Any:
            return value if isinstance(value, kind) and not isinstance(value, bool) else math.nan

        checks = {
            "time_limit": (number(self.time_limit) > 0, "a number of seconds above 0"),
            "method": (isinstance(self.method, str), "the name of an engine"),
            "gap": (number(self.gap) >= 0, "a share of 0 or more, such as 0.01"),
            "seed": (number(self.seed, Integral) >= 0, "a whole number of 0 or more"),
            "workers": (number(self.workers, Integral) >= 1, "a whole number of 1 or more"),
            "wait_to_compile": (isinstance(self.wait_to_compile, bool), "True or False"),
            "repeatable": (isinstance(self.repeatable, bool), "True or False"),
            "progress": (
                self.progress in (None, True, False) or callable(self.progress),
                "True or a function",
            ),
            "cancel": (self.cancel is None or hasattr(self.cancel, "is_set"), "a threading.Event"),
            "plugins": (isinstance(self.plugins, list | tuple), "a list of plugins"),
            "blocked": (isinstance(self.blocked, list | tuple), "a list of plugin names"),
        }
        for name, (holds, wanted) in checks.items():
            if not holds:
                raise InputError(f"{name} must be {wanted}, not {getattr(self, name)!r}")
        if self.repeatable and not self.wait_to_compile:
            raise InputError(
                "repeatable=True needs every engine, so it cannot go with wait_to_compile=False. "
                "Leave that out, and run `mbap warmup` ahead"
            )
        if self.repeatable:  # what threads find depends on which of them is first
            object.__setattr__(self, "workers", 1)

    @classmethod
    def of(cls, given: Mapping[str, Any], also: Sequence[str] = ()) -> "Options":
        """Options from keywords; `also` are the call's other keywords, to suggest on a slip."""
        names = [each.name for each in fields(cls)]
        for name in given:
            if name not in names:
                raise InputError(f'"{name}" is not an option{suggestion(name, [*names, *also])}')
        return cls(**{name: value for name, value in given.items() if value is not None})
