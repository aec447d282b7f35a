"""Constraint propagation: what is left to decide, given each bin's room and the most moves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.engines.fleet.homes import Homes
from mbap_plugin.engines.runtime.clock import GaveUp

_MOST_CELLS = 2_000_000  # free items times bins, unless the instance has such a table anyway
_MOST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Residue:
    """The *free* items, numbered afresh, and what the fixed ones leave of each bin."""

    items: Ints
    bins: Ints  # for all items of the instance; -1 if it is free
    open: Bools  # [item, bin]
    work: Ints  # [item, bin]
    rooms: Ints
    demands: Ints
    caps: Ints
    moves: Ints  # [item, bin]
    most_moves: int
    fixed_moves: int
    layer: Ints
    pairs: Ints

    def completed(self, bins: Ints) -> Ints:
        holders = self.bins.copy()
        holders[self.items] = bins
        return holders

    @cached_property
    def most_items(self) -> Ints:
        """By bin: how many of its lightest open items it can hold."""
        too_much = self.rooms.max(initial=0) + 1.0
        filled = np.sort(np.where(self.open, self.work, too_much), axis=0).cumsum(axis=0)
        most: Ints = (filled <= self.rooms).sum(axis=0)
        return most


def narrow(instance: FleetInstance, homes: Homes, target: int, most_moves: int) -> Residue | None:
    """It keeps every solution within both, and is `None` only if there is none. It may give up."""
    rooms = instance.rooms(target)
    needs = homes.needs(rooms)
    if (spare := most_moves - homes.forced - int(needs.sum())) < 0:
        return None
    bins = np.where(homes.loss - needs[homes.bins] > spare, homes.bins, -1)
    for _ in range(_MOST_ROUNDS):
        if (residue := _around(instance, homes, bins, rooms, most_moves)) is None:
            return None
        choices = residue.open.sum(axis=1)
        if not choices.all():
            return None
        if not (is_forced := choices == 1).any():
            break
        bins = residue.completed(np.where(is_forced, residue.open.argmax(axis=1), -1))
    return residue


def _around(
    instance: FleetInstance, homes: Homes, bins: Ints, rooms: Ints, most_moves: int
) -> Residue | None:
    free, fixed, n = np.flatnonzero(bins < 0), np.flatnonzero(bins >= 0), instance.n
    if len(free) * n > max(_MOST_CELLS, instance.work.size):
        raise GaveUp
    rooms, caps, demands = rooms.copy(), instance.caps.copy(), instance.demands[free]
    np.subtract.at(rooms, bins[fixed], instance.work_in(fixed, bins[fixed]))
    np.subtract.at(caps, bins[fixed], instance.demands[fixed])
    spare = caps - demands.clip(None, 0).sum(axis=0)  # were a bin to get every negative demand
    moves, was_in = homes.moves(free), bins[homes.rows[:, 0]]
    fixed_moves = int(((was_in >= 0) & (was_in != homes.rows[:, 1])).sum())
    least = moves.min(axis=1, keepdims=True)
    spare_moves = most_moves - fixed_moves - int(least.sum())
    if (rooms[bins[fixed]] < 0).any() or (spare < 0).any() or spare_moves < 0:
        return None
    if (barred := _barred_by_conflicts(instance, bins, free)) is None:
        return None
    work = np.broadcast_to(instance.work[free], (len(free), n))
    is_open = instance.usable[instance.usable_index[free]] & ~barred & (work <= rooms)
    is_open &= moves - least <= spare_moves
    for amounts, left in zip(demands.T, spare.T, strict=True):
        is_open &= amounts[:, None] <= left
    pairs = np.searchsorted(free, instance.conflicts[(bins[instance.conflicts] < 0).all(axis=1)])
    return Residue(
        *(free, bins, is_open, work, rooms, demands, caps),
        *(moves, most_moves - fixed_moves, fixed_moves, instance.layer[free], pairs),
    )


def _barred_by_conflicts(instance: FleetInstance, bins: Ints, free: Ints) -> Bools | None:
    """For the free items, as `[item, bin]`. `None` if two fixed ones clash."""
    fixed, n = np.flatnonzero(bins >= 0), instance.n
    one, other = np.vstack([instance.conflicts, instance.conflicts[:, ::-1]]).T
    one, there = one[bins[other] >= 0], bins[other[bins[other] >= 0]]
    seats = np.sort(instance.layer[fixed] * n + bins[fixed])
    if (bins[one] == there).any() or (seats[1:] == seats[:-1]).any():
        return None
    layers, row = np.unique(instance.layer[free], return_inverse=True)
    taken, seats = np.zeros((len(layers), n), np.bool_), seats[np.isin(seats // n, layers)]
    taken[np.searchsorted(layers, seats // n), seats % n] = True
    barred: Bools = taken[row]
    barred[np.searchsorted(free, one[bins[one] < 0]), there[bins[one] < 0]] = True
    return barred
