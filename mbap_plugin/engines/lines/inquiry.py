"""Questions that an explanation asks of an instance: which days, which limits, how many more."""

import copy
import math
from collections.abc import Callable, Collection

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sums import NO_CAP
from mbap_plugin.engines.lines.chain import Chain
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.graph import (
    cheapest_lines,
    lagrangian_bound,
    unfolded,
    without_lines,
)
from mbap_plugin.engines.lines.paths import Graph, T, Work, finished
from mbap_plugin.engines.lines.refuting import is_met, refutation
from mbap_plugin.engines.lines.relaxation import Relaxation
from mbap_plugin.engines.lines.selection import selections
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.runtime.clock import GaveUp

_NO_RATES = np.zeros(1, np.int64)


class Inquiry:
    """The tuple `further` stands for any number more, and is not there unless asked for.

    The instance has no penalties or costs, and the last node of each layer is idle. Days count from
    0 for the second layer. Rules go by the names of limits, and `None` is the edges.
    """

    def __init__(self, instance: Instance, further: int, time_left: Callable[[], float]) -> None:
        self._days, self._time_left = (days := Days(instance)), time_left
        self._selections, self._further, self._most_sorts = selections(days), days.crew[further], 0
        self._sorts = Sorts(days, next(self._selections))
        self._names = [limit.name for limit in instance.limits]
        self._whole: tuple[Relaxation, Graph] | None = None  # under all the rules
        self.prices: Floats = np.zeros(0)  # by day: how much it counts in the last refutation

    def refine(self, sorts: int) -> bool:
        """To so many sorts a day. Returns whether that tells more nodes apart."""
        self._most_sorts = sorts
        if is_finer := self._sorts.refine(sorts):
            self._whole = None
        return is_finer

    def stranded(self, without: Collection[str | None] = ()) -> list[int]:
        """The tuples that have no line at all. They may include the further one."""
        crews = without_lines(self._graph(without)[1])
        return list(np.flatnonzero(np.isin(self._days.crew, crews)).tolist())

    def can_cover(self, days: range, without: Collection[str | None] = ()) -> bool | None:
        """Whether shares of lines can take the nodes of these days. Only `False` is a proof."""
        relaxation, graph = self._graph(without)
        chain = Chain(self._with_more(relaxation, 0, days), graph, _NO_RATES)
        if (prices := self._finish(refutation(chain))) is None:
            return is_met(chain) or None
        by_sort = prices.reshape(relaxation.demand.shape)
        self.prices = np.ptp(np.take_along_axis(by_sort, relaxation.sort, axis=1), axis=1)
        return False

    def most_taken(self, days: range, busy: Ints, without: Collection[str | None]) -> int:
        """Of the first `busy` nodes of each of these days, by all tuples together."""
        relaxation, graph = self._graph(without)
        counted, copies = np.zeros_like(relaxation.demand), self._with_more(relaxation, 0).copies
        for day in days:
            counted[day, relaxation.sort[day, : busy[day]]] = 1
        most = -cheapest_lines(graph, -counted.ravel()[relaxation.cell])
        return int(most[copies > 0] @ copies[copies > 0])

    def more_needed(self, more: int, *, cautious: bool = False) -> float:
        """If so many more tuples are refuted, the next number that those prices do not refute.

        A `cautious` answer proves nothing. It tells how many the engine can surely plan for.
        """
        relaxation, graph = (
            self._unfolded(Relaxation(self._sorts, 1)) if cautious else self._graph(())
        )
        if self._with_more(relaxation, more).copies[without_lines(graph)].any():
            return math.inf
        chain = Chain(self._with_more(relaxation, more), graph, _NO_RATES)
        if (prices := self._finish(refutation(chain))) is None:
            return more
        excess, then = (
            lagrangian_bound(self._with_more(relaxation, count), graph, _NO_RATES, prices)
            for count in (more, more + 1)
        )
        return more + math.ceil(excess / (excess - then)) if then < excess else math.inf

    def _with_more(
        self, relaxation: Relaxation, more: int, days: range | None = None
    ) -> Relaxation:
        """A demand of 0 has no price, so on other days the lines take what they like."""
        changed, every = copy.copy(relaxation), np.arange(self._days.count)
        changed.copies, changed.demand = relaxation.copies.copy(), relaxation.demand.copy()
        changed.copies[self._further] += more - 1
        changed.demand[every, relaxation.sort[:, -1]] += more - 1
        changed.is_priced = (
            relaxation.is_priced & np.isin(every, every if days is None else days)[:, None]
        )
        return changed

    def _graph(self, without: Collection[str | None]) -> tuple[Relaxation, Graph]:
        while self._whole is None:
            relaxation = Relaxation(self._sorts)
            if (graph := self._finish(unfolded(relaxation))) is not None:
                self._whole = relaxation, graph
            elif (fewer := next(self._selections, None)) is not None:
                self._sorts = Sorts(self._days, fewer)
                self.refine(self._most_sorts)
            else:
                raise GaveUp
        if not without:
            return self._whole
        relaxation, caps = copy.copy(self._whole[0]), self._days.caps.copy()
        relaxation.joins = relaxation.joins | (None in without)
        caps[:, [q for q, name in enumerate(self._names) if name in without]] = NO_CAP
        return self._unfolded(relaxation, caps)

    def _unfolded(
        self, relaxation: Relaxation, caps: Ints | None = None
    ) -> tuple[Relaxation, Graph]:
        if (graph := self._finish(unfolded(relaxation, caps))) is None:
            raise GaveUp
        return relaxation, graph

    def _finish(self, work: Work[T]) -> T:
        return finished(work, self._time_left)
