"""Everything this package raises on purpose."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

_FAULTS_SHOWN = 20


class MbapError(Exception):
    """The base of all our errors."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is. `fix` has keywords that would mend it."""

    message: str
    table: str | None = None
    row: Any = None
    column: str | None = None
    value: Any = None
    fix: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        where = self.table or ""
        if self.row is not None:
            where += f" row {self.row}"
        if self.column is not None:
            where += f', column "{self.column}"'
        return f"{where}: {self.message}" if where else self.message


class InputError(MbapError, ValueError):
    """Bad input. `faults` holds every fault; the message shows the first few."""

    def __init__(self, faults: str | Fault | Iterable[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n".join(lines)


class NoSolutionError(MbapError):
    """A solution was asked of a run that has none; the message explains why."""


class VerificationError(MbapError):
    """A solution, a bound or a proof does not hold."""


class PluginError(MbapError):
    """A plugin could not be loaded, or broke the contract of a hook."""
