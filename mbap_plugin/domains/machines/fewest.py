"""The fewest machines that meet a deadline: bin packing, asked of one count after another."""

import math
from dataclasses import replace
from typing import cast

from mbap_plugin.core.solution import Status
from mbap_plugin.domains.machines import layering, together
from mbap_plugin.domains.machines.explain import misfit
from mbap_plugin.domains.machines.items import Items
from mbap_plugin.domains.machines.plan import Plan
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.machines.result import ScheduleResult
from mbap_plugin.domains.machines.shop import Shop
from mbap_plugin.hooks.pipeline import Call

_FIRST_LOOK = 0.02  # of the time, for each count while the range is narrowed
_SECOND_LOOK = 0.3  # of the time left, for a count in the middle of what is then open
_LEAST_LOOK = 3  # in multiples of what a count costs before and after its search
_FOR_THE_MAKESPAN = 0.5  # seconds, at most


def fewest_machines(problem: MachineProblem, call: Call) -> ScheduleResult:
    shop = problem.shop
    blank = ScheduleResult(
        status=Status.UNKNOWN, notes=shop.notes, in_minutes=shop.in_minutes, reading=shop.reading
    )
    if reason := _whatever_the_count(shop):
        explanation = f"No number of machines will do. {reason}"
        return replace(
            blank, status=Status.INFEASIBLE, explanation=explanation, proved_by="counting"
        )
    counts = _Counts(problem, call)
    counts.search()
    if counts.least > counts.most:  # each job fits a machine, so only plugins' rules come to this
        explanation = f"The plugins' rules allow no schedule on up to {counts.most} machines."
        return replace(blank, explanation=explanation, machines_lower_bound=counts.least)
    if (result := counts.best) is None:
        explanation = f"No schedule was found in time; it takes at least {counts.least} machines."
        return replace(
            blank, explanation=f"{explanation} Allow more time.", machines_lower_bound=counts.least
        )
    if result.status != Status.OPTIMAL and call.clock.left() > _LEAST_LOOK * call.overhead:
        seconds = min(_FOR_THE_MAKESPAN + call.overhead, call.clock.left())
        lighter = call.answer_within(problem.replace(machines=result.machines), seconds, call.found)
        if lighter.solved:  # its other notes are about how short its time was
            result = replace(cast(ScheduleResult, lighter), notes=result.notes)
    status = result.status if result.machines == counts.least else Status.FEASIBLE
    return replace(result, status=status, machines_lower_bound=counts.least)


def _whatever_the_count(shop: Shop) -> str | None:
    return together.contradiction(shop) or misfit(Items(shop, Plan.of(*together.merge(shop), [])))


def _at_least(shop: Shop) -> int:
    """By the totals, and the largest bag. Every job fits a machine by itself."""
    needs = [1, *map(len, layering.sets_of(shop, shop.bags).values())]
    needs += [-(-int(x.demands.sum()) // int(x.caps[0])) for x in shop.capacities if x.caps[0]]
    if shop.deadline is not None and (room := shop.deadline // shop.tick):
        needs.append(-(-sum(shop.durations.tolist()) // room))
    return max(needs)


class _Counts:
    """All counts below `least` are refuted. `most` is a machine for each job."""

    def __init__(self, problem: MachineProblem, call: Call) -> None:
        self._problem, self._call = problem, call
        self.least, self.most = _at_least(problem.shop), max(1, problem.shop.size)
        self.best: ScheduleResult | None = None
        self._enough = self.most + 1

    def search(self) -> None:
        """Short looks find a count that will do. The rest of the time goes to those below it."""
        clock, failed = self._call.clock, self.least - 1
        look, stride = _FIRST_LOOK * clock.limit, 1
        must_answer = not clock.waits_to_compile  # by first fit, which needs no time of its own
        while self.best is None and failed < self.most and not clock.cancelled():
            if not (must_answer or self._has_time()):
                break
            count, before = min(self.most, failed + stride), clock.spent()
            if self._try(count, look):
                look = max(_FIRST_LOOK * clock.limit, _LEAST_LOOK * (clock.spent() - before))
            else:
                failed, stride = count, max(2 * stride, (count - self.least) * 3, count // 50)
                look *= 1 if self.least > count else 2
        while self.best is not None and failed + 1 < self._enough and self._has_time():
            in_use = int((self.best.loads["jobs"] > 0).sum())
            count = max(failed + 1, min(in_use, (failed + self._enough + 1) // 2))
            failed = failed if self._try(count, look) else count
        failed = self.least - 1
        while self.least < self._enough and self._has_time():
            count = min(self._enough - 1, (failed + self._enough + 1) // 2)
            is_last = count == self._enough - 1
            if not self._try(count, math.inf if is_last else _SECOND_LOOK * clock.left()):
                if is_last:
                    return
                failed = count

    def _has_time(self) -> bool:
        return self._call.clock.left() > self._call.overhead

    def _try(self, count: int, seconds: float) -> bool:
        call, problem = self._call, self._problem.replace(machines=count)
        result = cast(
            ScheduleResult, call.probe(problem, max(seconds, _LEAST_LOOK * call.overhead))
        )
        if result.solved:
            self.best, self._enough = result, count
        elif result.status == Status.INFEASIBLE:
            # Where a plugin asks each machine for work, too many fail as well as too few.
            caps = (cap for rule in call.restrictions(problem) for _, cap, _, _ in rule.limits)
            if count == self.least or min(caps, default=0) >= 0:
                self.least = max(self.least, count + 1)
        return result.solved
