"""The annealing's schedules: temperature and prices, as a round's progress goes from 0 to 1."""

from typing import NamedTuple

import numpy as np

from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.comfort.moves import Prices

_HOTTEST, _COLDEST = 0.18, 0.1  # in a typical price, and in the least
_NEIGHBOURS = 15  # a good step is this many times shorter than a random one
_WIDEST_COOLING = 1000
_FORBIDDEN = 1e12
_DOUBT = 5  # in temperatures

# The *give* is the excess of load that costs as much as the temperature.
_FIRST_GIVE = 12  # in typical differences of weight
_LAST_GIVE = 0.35  # in the least difference that there can be
_MENDING_HEAT = 20  # in the hottest temperature


class Cooling(NamedTuple):
    hottest: float
    coldest: float
    dearest: float
    weight_spread: float  # in units
    weight_grain: int

    @classmethod
    def of(cls, instance: Instance, comfort: ComfortTable) -> "Cooling":
        """A few dear limits do not set the temperature: they are met on the way down."""
        random_steps, good_steps = [], []
        for step in comfort.given.steps:
            values = np.asarray(step.values)
            spread = 0.0 if np.isnan(values).all() else float(np.nanstd(values))
            random_steps.append(step.per_unit * spread + step.per_change)
            good_steps.append(step.per_unit * spread / _NEIGHBOURS + step.per_change)
        limits = _least_prices(comfort)
        typical = max([*random_steps, float(np.median(limits or [0]))]) or 1.0
        least = min(filter(None, [*good_steps, *limits]), default=typical)
        weights = instance.units[1:][comfort.busy[1:]]
        return cls(
            _HOTTEST * typical,
            max(_COLDEST * least, _HOTTEST * typical / _WIDEST_COOLING),
            max([typical, *limits]),
            max(1.0, float(weights.std())),
            int(np.gcd.reduce(weights)) or 1,
        )

    def loose(self, progress: float) -> Prices:
        """Loads may leave their band, at a price that rises until nearly all are back."""
        give = _between(_FIRST_GIVE * self.weight_spread, _LAST_GIVE * self.weight_grain, progress)
        return self._prices(_between(self.hottest, self.coldest, progress), give, balancing=0.1)

    def lawless(self, progress: float) -> Prices:
        """Rules may be broken too, which joins solutions that no legal moves would."""
        temperature = _between(self.dearest, self.coldest, progress)
        per_violation = _between(self.dearest, 100 * self.dearest, progress)
        prices = self._prices(temperature, self.weight_spread * 100 ** (1 - 2 * progress), 0.1)
        return prices._replace(per_violation=per_violation)

    def mending(self, progress: float) -> Prices:
        """It heats up, so that comfort gives way no further than the last loads need."""
        temperature = _between(self.coldest, _MENDING_HEAT * self.hottest, progress**0.4)
        return self._prices(temperature, _LAST_GIVE * self.weight_grain, balancing=0.5)

    def strict(self, progress: float) -> Prices:
        """No load leaves its band, so every state is a solution. Tight loads leave few moves."""
        temperature = _between(self.hottest, self.coldest, progress)
        return self._prices(temperature, 1 / _FORBIDDEN, balancing=0.5)

    def frozen(self, progress: float) -> Prices:
        """Strict and all but downhill, with an eye for moves that save a dear limit."""
        temperature = self.coldest * (1 - progress)
        return self.strict(1)._replace(temperature=temperature, doubt=self.hottest)

    def _prices(self, temperature: float, give: float, balancing: float) -> Prices:
        return Prices(
            temperature=temperature,
            per_excess=temperature / give,
            per_violation=_FORBIDDEN * self.dearest,
            doubt=_DOUBT * temperature,
            step_saving=self.hottest,
            balancing=balancing,
        )


def _least_prices(comfort: ComfortTable) -> list[float]:
    """What it costs to pass each limit by its least coefficient, with each price listed once."""
    least, used = np.full(len(comfort.caps), np.inf), comfort.coefficient != 0
    np.minimum.at(least, comfort.limit[used], np.abs(comfort.coefficient[used]))
    amounts = np.where(np.isfinite(least), least, 1).tolist()
    limits = zip(comfort.given.limits, amounts, strict=True)
    return sorted({x * (limit.price + 2 * x * limit.square_price) for limit, x in limits} - {0})


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
