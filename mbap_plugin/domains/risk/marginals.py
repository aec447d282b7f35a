"""Turns marginals into columns of equally likely values, for the tail and for the body."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from mbap_plugin.core.arrays import Floats
from mbap_plugin.core.errors import InputError
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.sizes import check_size
from mbap_plugin.domains.risk.problem import SAMPLES, read_samples
from mbap_plugin.tables.reading import Style, is_path, read_table

FEWEST_SAMPLES = 3


@runtime_checkable
class Distribution(Protocol):
    """Such as a frozen one of scipy."""

    @property
    def ppf(self) -> Callable[..., Any]: ...


@runtime_checkable
class RandomVariable(Protocol):
    """As scipy's newer classes are."""

    @property
    def icdf(self) -> Callable[..., Any]: ...


Marginal: TypeAlias = Distribution | RandomVariable | Callable[[Any], Any]  # or a quantile function


class Marginals:
    """`part` gives sorted columns `[risk, point]` from below and from above."""

    def __init__(self, given: Any, level: float, points: int, style: Style) -> None:
        self.level, self.points = level, points
        self.names: list[Any]
        self.samples: Floats | None = None
        if isinstance(given, pd.DataFrame | np.ndarray) or is_path(given):
            table = read_table(
                pd.DataFrame(given) if isinstance(given, np.ndarray) else given, SAMPLES, style
            )
            self.names, self.samples = (
                list(table.frame.columns),
                np.sort(read_samples(table, style)),
            )
            self._count_samples(self.samples.shape[1], table.name)
        elif isinstance(given, Mapping | list | tuple) and given:
            named = dict(given) if isinstance(given, Mapping) else dict(enumerate(given))
            self.names = list(named)
            self._quantiles = [_quantile_function(name, each) for name, each in named.items()]
            check_size("risks", len(named), "marginals")
            check_size("nodes", len(named) * points, "risks times points", "; lower points")
            if points <= len(named):
                raise InputError(f"points must be more than the {len(named)} risks, not {points}")
        else:
            raise InputError(
                "marginals must be a list of distributions or quantile functions, or a frame of "
                "samples"
            )

    def _count_samples(self, count: int, name: str) -> None:
        below = as_fraction(self.level) * count
        self._tail, self._body = count - math.floor(below), math.ceil(below)
        for side, size, share in (
            ("tail", self._tail, 1 - self.level),
            ("body", self._body, self.level),
        ):
            if size < FEWEST_SAMPLES:
                raise InputError(
                    f"{name}: {count} samples leave only {size} in the {side} at level "
                    f"{self.level}; it "
                    f"takes {FEWEST_SAMPLES}, so about {round(FEWEST_SAMPLES / share)} samples"
                )

    def part(self, tail: bool) -> tuple[Floats, Floats]:
        if self.samples is not None:
            columns = self.samples[:, -self._tail :] if tail else self.samples[:, : self._body]
            return columns, columns
        grid = np.linspace(self.level if tail else 0, 1 if tail else self.level, self.points + 1)
        columns = np.array(
            [
                _evaluate(name, each, grid)
                for name, each in zip(self.names, self._quantiles, strict=True)
            ]
        )
        return columns[:, :-1], columns[:, 1:]


def _quantile_function(name: Any, marginal: Any) -> Callable[[Any], Any]:
    function = getattr(marginal, "ppf", None) or getattr(marginal, "icdf", marginal)
    if not callable(function):
        raise InputError(
            f"marginal {name}: a {type(marginal).__name__} is neither a distribution nor a "
            "quantile function"
        )
    return function  # type: ignore[no-any-return]


def _evaluate(name: Any, quantile: Callable[[Any], Any], grid: Floats) -> Floats:
    def one(level: float) -> float:
        try:
            return float(quantile(level))
        except (ArithmeticError, ValueError):  # plain Python refuses where numpy gives infinity
            return {0.0: -math.inf, 1.0: math.inf}.get(level, math.nan)

    with np.errstate(all="ignore"):
        try:
            values = np.broadcast_to(np.asarray(quantile(grid.copy()), np.float64), grid.shape)
        except (TypeError, ValueError, ArithmeticError):
            values = np.array([one(level) for level in grid.tolist()])
        may_be_infinite = (grid == 0) & (values < 0) | (grid == 1) & (values > 0)
        for at in np.flatnonzero(~np.isfinite(values) & ~may_be_infinite)[:1]:
            raise InputError(f"marginal {name}: its quantile at {grid[at]:.6g} is {values[at]}")
        for at in np.flatnonzero(np.diff(values) < -1e-9 * np.abs(values[:-1]))[:1]:
            raise InputError(f"marginal {name}: its quantile function falls after {grid[at]:.6g}")
    return np.sort(values)
