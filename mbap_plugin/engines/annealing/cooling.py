"""The schedules for comfort: temperature and weights, as a round's progress goes from 0 to 1."""

import numpy as np

from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.prices import price_range

_HOTTEST = 0.27  # in a typical price
# A small instance passes through its best while it is warm, but in a large one all parts must be
# good at once. So the temperature falls by the root of the number of busy nodes, times this.
_COOLING = 0.5
_RING_VIOLATION = (1, 50)  # its first and last weight, in the dearest price
_COLDEST = 0.2  # at most, in the least price
_WIDEST = 1000  # no price counts as so many times less than a typical one
_NEIGHBOURS = 15  # a good step is this many times shorter than a random one
_WARM, _MENDING_HEAT = 0.2, 20  # where mending starts and ends, in the hottest temperature
_FORBIDDEN = 1e12
_OPTIMISM = 5  # in temperatures

# The *slack* is the excess of load that costs as much as the temperature.
_FIRST_SLACK = 0.06  # for each pair of layers, in typical differences of weight
_LAST_SLACK, _MENDING_SLACK = 0.5, (0.55, 0.15)  # in the least difference that there can be
_MOST_LAYERS = 42  # that count for how wide the band starts, and how late it closes


class Cooling:
    """A few dear sums do not set the temperature: they are met on the way down."""

    def __init__(
        self, instance: Instance, comfort: ComfortTable, budget: Parameters, for_mending: int
    ) -> None:
        """`budget` has what concerns the cost. The soft band leaves some of it `for_mending`."""
        self._for_mending = for_mending
        self._budget, self._least_cost = budget, price_range(instance).least
        known = [values[~np.isnan(values)] for values in comfort.values.T]
        spreads = np.array([values.std() if values.size else 0 for values in known])
        by_distance, per_change = comfort.rates[:, 0] * spreads, comfort.rates[:, 1]
        prices = _least_prices(instance)
        typical = float(max([*(by_distance + per_change), np.median(prices or [0])])) or 1.0
        weights = instance.units[1:][comfort.busy[1:]]
        self._spread, self._grain = max(1.0, float(weights.std())), int(np.gcd.reduce(weights)) or 1
        self._is_ring, self._layers = instance.cycle is not None, min(instance.m, _MOST_LAYERS)
        self._dearest, self._hottest = max([typical, *prices]), _HOTTEST * typical
        self._coldest = self._hottest / max(2, _COOLING * len(weights) ** 0.5)
        self._warm = _WARM * self._hottest
        if not self._is_ring:  # whose least prices, those of even spreads, hardly matter
            good_steps = (by_distance / _NEIGHBOURS + per_change).tolist()
            least = max(typical / _WIDEST, min(filter(None, [*good_steps, *prices, typical])))
            self._coldest, self._warm = min(self._coldest, _COLDEST * least), min(self._warm, least)

    def soft_band(self, progress: float) -> Parameters:
        """Loads may leave their band, at a price that rises until nearly all are back.

        Long tuples have many ways back, so their band closes late. In a ring hardly a move that
        matters keeps every rule, so there the rules give way too.
        """
        first, lateness = _FIRST_SLACK * self._layers**2 * self._spread, (self._layers / 15) ** 0.6
        slack = between(first, _LAST_SLACK * self._grain, progress**lateness)
        params = self._parameters(between(self._hottest, self._coldest, progress), slack)
        weight = between(*_RING_VIOLATION, progress) if self._is_ring else _FORBIDDEN
        params = params._replace(budget=params.budget - self._for_mending)
        return params._replace(per_violation=weight * self._dearest, focus=0.15, balancing=0.05)

    def soft_rules(self, progress: float) -> Parameters:
        """Rules and penalties give way, which joins solutions that no legal moves would."""
        temperature = between(self._dearest, self._coldest, progress)
        weight = between(self._dearest, 100 * self._dearest, progress)
        params = self._parameters(temperature, self._spread * 100 ** (1 - 2 * progress))
        params = params._replace(per_cost=weight / self._least_cost)
        return params._replace(per_violation=weight, per_penalty=weight, balancing=0.1)

    def mending(self, progress: float) -> Parameters:
        """It heats up, so that comfort gives way no further than the last tuples need."""
        temperature = between(self._warm, _MENDING_HEAT * self._hottest, progress**1.6)
        params = self._parameters(temperature, between(*_MENDING_SLACK, progress) * self._grain)
        weight = self.soft_band(1).per_violation * temperature / self._coldest
        return params._replace(per_violation=weight, focus=1.0, alike=0.7)

    def strict(self, progress: float) -> Parameters:
        """No load leaves its band, so every state is a solution. Tight loads leave few moves."""
        return self._parameters(between(self._hottest, self._coldest, progress), 1 / _FORBIDDEN)

    def frozen(self, progress: float) -> Parameters:
        """Strict and all but downhill, with an eye for moves that save a dear sum."""
        temperature = self._coldest * (1 - progress)
        return self.strict(1)._replace(temperature=temperature, optimism=self._hottest)

    def _parameters(self, temperature: float, slack: float) -> Parameters:
        held, alike = _FORBIDDEN * self._dearest, 0.8 if self._is_ring else 0.97
        params = self._budget._replace(temperature=temperature, per_excess=temperature / slack)
        params = params._replace(
            per_violation=held, per_penalty=held, per_cost=held, lightens=False
        )
        params = params._replace(focus=0.0, alike=alike, double=0.0, balancing=0.7)
        return params._replace(optimism=_OPTIMISM * temperature)


def _least_prices(instance: Instance) -> list[float]:
    """What it costs to pass each sum by its least term, with each price listed once."""
    table = instance.sums
    amounts = np.abs(np.append(table.coefficient, table.links[:, 2]))
    least = np.full(len(table), np.inf)
    np.minimum.at(
        least, np.append(table.limit, table.links[:, 1])[amounts > 0], amounts[amounts > 0]
    )
    least[np.isinf(least)] = 0
    linear, square, _ = table.prices.T
    return sorted(set((least * (linear + 2 * least * square)).tolist()) - {0})


def between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
