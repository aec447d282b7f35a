"""Branch and price: closes the gap between the best mix of lines and the best solution.

A branch says that a tuple takes a letter on a day, or that it does not. What it bars is made dear
and not removed, so the known lines and prices serve in every branch, and each bound still holds.
"""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Floats
from mbap_plugin.engines.columns.mix import QUICK, THOROUGH, Mix
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.run import Run

_ROUNDS, _MOST_BOUNDS = 6, 15  # between two bounds, and in one branch
_WHOLE = 0.01
_MOST_PRICES = 20_000_000  # kept for the open branches

Choice = tuple[int, int, int, bool]  # tuple, day, letter, whether it is taken


class Branch(NamedTuple):
    bound: int
    number: int
    choices: tuple[Choice, ...]
    anchor: Floats  # the prices to start from


class Tree:
    """It dives until a branch is closed, and then goes on from the lowest bound."""

    def __init__(self, run: Run, mix: Mix, offer: Callable[[], None]) -> None:
        self._run, self._mix, self._offer, self._letters = run, mix, offer, mix.letters
        self._numbers = itertools.count()

    def search(self) -> Work[None]:
        run, mix = self._run, self._mix
        waiting = [Branch(0, next(self._numbers), (), mix.market.anchor.copy())]
        unsplit = run.cost  # the least bound of a branch that stayed open, with nothing to split
        while waiting and len(waiting) * mix.market.anchor.size < _MOST_PRICES:
            branch = heapq.heappop(waiting)
            mix.market.anchor[:] = branch.anchor
            while branch.bound < self._target():
                bound = max(branch.bound, (yield from self._bound(branch.choices)))
                if bound >= self._target():
                    break
                if (choice := self._split(branch.choices)) is None:
                    unsplit = min(unsplit, bound)
                    break
                anchor = mix.market.anchor.copy()
                branch, other = (
                    Branch(bound, next(self._numbers), (*branch.choices, each), anchor)
                    for each in (choice, (*choice[:3], not choice[3]))
                )
                heapq.heappush(waiting, other)
            run.raise_cost_bound(min(unsplit, self._target(), *(x.bound for x in waiting[:1])))

    def _target(self) -> int:
        return self._run.cost // self._letters.grain * self._letters.grain

    def _bound(self, choices: tuple[Choice, ...]) -> Work[int]:
        """It stops once the branch is closed, or the mix shows that it cannot be."""
        mix, letters, best = self._mix, self._letters, 0
        enough = letters.from_units(self._target()) - 1 / letters.scale
        is_barred = np.zeros(mix.bias.shape, np.bool_)
        for k, day, letter, is_taken in choices:
            is_barred[k, day] |= (np.arange(letters.count) == letter) != is_taken
        mix.steer(is_barred * 4 * (mix.stiffness**2 + abs(enough)))
        for _ in range(_MOST_BOUNDS):
            for _ in range(_ROUNDS):
                yield from mix.seek(mix.everyone, *QUICK)
                yield from mix.settle(mix.everyone)
            self._offer()
            if np.isfinite(bound := (yield from mix.bound(*THOROUGH))):
                best = max(best, letters.in_units(bound))
            is_hopeless = 2 * mix.mean_cost() - bound < enough
            if best >= self._target() or is_hopeless:
                break
        return best

    def _split(self, choices: tuple[Choice, ...]) -> Choice | None:
        """On the share that is least settled, where the day's prices differ most."""
        shares, prices = self._mix.shares(), self._mix.market.anchor
        spread = 1 + np.ptp(np.where(self._letters.exists, prices, 0), axis=1)
        doubt = np.minimum(shares, 1 - shares)
        scores = np.where(doubt > _WHOLE, doubt * spread[:, None] ** 0.5, 1e-9 * shares)
        for k, day, letter, _ in choices:
            scores[k, day, letter] = 0
        k, day, letter = map(int, np.unravel_index(scores.argmax(), scores.shape))
        return (k, day, letter, shares[k, day, letter] > 0.5) if scores.max() else None
