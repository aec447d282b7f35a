"""Rounds of annealing on the comfort's prices, from the solution with the least heaviest load."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mbap_plugin.core.arrays import Bools, Ints
from mbap_plugin.core.comfort_table import ComfortTable
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.node_table import NodeTable
from mbap_plugin.core.options import usable_cores
from mbap_plugin.core.scaling import as_fraction
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.annealing.band import is_within, load_band
from mbap_plugin.engines.annealing.cooling import Cooling
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.pace import Pace
from mbap_plugin.engines.annealing.team import Team, movable_nodes
from mbap_plugin.engines.annealing.walker import LARGEST_USAGE_TABLE, setting_up
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.kernels import NotReady

_MOVES_A_NODE, _MOST_PARTNERS = 540, 600  # times the cube root of the partners that it may go to
_LEAST_MOVES, _MOST_ROUNDS = 60_000, 8  # a tiny instance spends these on several rounds
# A ring has few good arrangements, as each part bears on the next. A small one has several tries.
_RING_MOVES_A_NODE, _RING_MOVES_A_TRIPLE = 30_000, 45
_MOST_IF_SMALL, _RING_ROUNDS = 8_000_000, 4
_MOST_IF_FEW = 8_000_000  # for mending
_SLICE, _LEAST_SLICES = 125_000, 20  # moves on each core; waking one costs a few thousand
_MOVES_A_SECOND = 2_500_000  # on one core; for holding time back, and for counting it
_SLOWER_WITH_COSTS = 6  # generous, as the search for the cost takes all that is not held back
_TUPLES_A_CORE = 20
_CHANGES_A_LOSS = 3  # in a repair, a generous guess
_BUDGET_FOR_MENDING = 0.2  # of what is left of it
# A budget leaves mending few moves, so a round may fail by a minute of one load.
_RETRIES, _ROOM_TO_RETRY = 3, 0.75  # the latter in the time that the failure took
_LEAST_POLISHING = 0.05  # of the moves; or the share of the cost that mending added, if more
_TRIAL_WORK, _TRIAL_TIME = 0.1, 0.2  # the shares of the search without the tolerance
# The most that each part of a round may take of the time then left, so that the next has some.
_COOLING_TIME, _MENDING_TIME, _POLISHING_TIME, _FIRST_LOOK_TIME = 0.6, 0.75, 0.8, 0.1


class _Work(NamedTuple):
    """Moves are those of one round on one core."""

    cores: int
    rounds: int
    moves: int
    mending: int  # at most
    is_tiny: bool


def _work(run: Run, comfort: ComfortTable, movable: int) -> _Work:
    """It grows with the nodes that can move, so a repair costs next to nothing."""
    instance, nodes = run.instance, max(1, int(comfort.busy[1:].sum()))
    partners = max(1, min(int(comfort.counted.sum()), _MOST_PARTNERS))
    cores = min(run.options.workers, max(2, usable_cores()))
    cores = max(1, min(cores, LARGEST_USAGE_TABLE // max(1, instance.n * len(instance.sums))))
    if instance.cycle is not None:
        usual = _RING_MOVES_A_NODE * nodes
        moves = max(_LEAST_MOVES, min(_RING_MOVES_A_TRIPLE * nodes**3, max(usual, _MOST_IF_SMALL)))
        rounds = _RING_ROUNDS if moves <= _MOST_IF_SMALL else 1
        return _Work(cores, rounds, moves // rounds, moves // rounds // 2, moves == _LEAST_MOVES)
    cores = max(1, min(cores, min(partners, movable) // _TUPLES_A_CORE))
    a_node = int(_MOVES_A_NODE * math.cbrt(partners))
    rounds = min(_MOST_ROUNDS, math.ceil(_LEAST_MOVES / (a_node * nodes)))
    moves = max(a_node * movable, _LEAST_MOVES // rounds)
    # A few dozen short tuples are the hardest to mend, and yet small calls must be quick.
    # So this is steep: 0.2 million moves for 8 tuples, and 8 million for 20.
    if_few = min(50 * partners**4, _MOST_IF_FEW) * movable // nodes // rounds
    mending = max(if_few, moves, 2 * moves * partners // _MOST_PARTNERS)  # excess travels further
    return _Work(cores, rounds, moves // cores, mending // cores, moves < 2 * _LEAST_MOVES)


def _holding_back(run: Run) -> NodeTable | None:
    """The penalties; or the costs of a repair that has no budget, which are mostly its changes."""
    costs = run.instance.cost_table if run.hints.near is not None and not run.budget else None
    return run.instance.penalties or (costs.nodes if costs else None)


def _displaced(instance: Instance, prices: NodeTable, near: Ints) -> int:
    """How many nodes of this split are where they are barred, or bear a price."""
    barred = ~instance.allowed.taken(near) if instance.allowed else False
    return int((barred | (prices.taken(near) > 0)).sum())


def seconds_wanted(run: Run, comfort: ComfortTable) -> float:
    movable, near = int(comfort.busy[1:].sum()), run.hints.near
    if near is not None and (prices := _holding_back(run)) is not None:
        movable = min(movable, _CHANGES_A_LOSS * _displaced(run.instance, prices, near))
    work = _work(run, comfort, movable)
    return work.rounds * (work.moves + work.mending / 2) / _speed(run.instance)


def _speed(instance: Instance) -> float:
    return _MOVES_A_SECOND / (_SLOWER_WITH_COSTS if instance.costs else 1)


def seek_comfort(
    run: Run, comfort: ComfortTable, share: float = 1
) -> tuple[Ints | None, Ints | None]:
    """The most comfortable tuples; and the best without the tolerance, if that was of use."""
    instance, even = run.instance, run.best
    if even is None or run.clock.cancelled():
        return even, None
    run.hold_back((1 - share) * run.clock.left() if share < 1 else 0, at_most=1)
    run.engine = "comfort"
    if run.time_left() < setting_up(instance):
        run.note("No time was left for comfort; a longer time limit will give some.")
        return even, None
    anchors = movable_nodes(instance, comfort, even, _holding_back(run))
    if not len(anchors) or instance.n < 2 or not instance.discomfort(even):
        return even, None
    if instance.n * len(instance.sums) > LARGEST_USAGE_TABLE:
        run.note("Comfort was left out, as there are too many limits to search for it.")
        return even, None
    search, tolerance = _Search(run, comfort, even, anchors), comfort.given.tolerance
    try:
        without = search.improve(0, _TRIAL_WORK, _TRIAL_TIME) if tolerance else search.improve(0)
        best = search.improve(tolerance) if tolerance else without
    except NotReady:
        run.note("Comfort was left out, as its kernel was not ready.")
        return even, None
    if search.pace.hurried and not run.clock.cancelled():
        run.note("The search for comfort was hurried; a longer time limit may give more.")
    return best, without if instance.heaviest(best) > instance.heaviest(without) else None


class _Search:
    """It starts from `even`, the evened-out solution. A `share` is a part of the time left."""

    def __init__(self, run: Run, comfort: ComfortTable, even: Ints, anchors: Ints) -> None:
        self._run, self._comfort, self._even = run, comfort, even
        self._work = _work(run, comfort, len(anchors))
        self._firm = run.instance.firm_cost(even) if run.budget else math.inf
        budget = Parameters(0.0, budget=run.cost, holds_firm=run.budget > 0)
        self._team = Team(run.instance, anchors, self._work.cores, run.options.seed)
        for_mending = int(_BUDGET_FOR_MENDING * (run.cost - run.instance.cost(even)))
        self._cooling = Cooling(run.instance, comfort, budget, for_mending)
        self._best, self._cost = even, run.instance.discomfort(even)
        self._lightest = run.instance.heaviest(even)
        self.pace = Pace(run.time_left)

    def improve(self, tolerance: float, part: float = 1, share: float = 1) -> Ints:
        """The most comfortable solution found, with these parts of the work and of the time."""
        run, instance, cooling, work = self._run, self._run.instance, self._cooling, self._work
        self._tolerance = as_fraction(tolerance)
        extra = math.floor(self._tolerance / instance.scale.unit)
        self._band = load_band(instance, self._even, self._comfort.counted, run.load, extra)
        rounds = work.rounds if work.is_tiny else math.ceil(part * work.rounds)
        part = 1 if work.is_tiny else part * work.rounds / rounds
        moves, mending, is_legal = int(part * work.moves), int(part * work.mending), False
        if not work.is_tiny:  # something to show if the run is stopped
            self._round(cooling.frozen, moves // 100, 0, _FIRST_LOOK_TIME * share)
        started = run.clock.spent()
        for turn in range(rounds):
            schedule = cooling.soft_rules if turn % 2 else cooling.soft_band
            is_legal |= self._round(schedule, moves, mending, share / (rounds - turn))
        seconds = run.clock.spent() - started
        for _ in range(_RETRIES if instance.costs and not work.is_tiny else 0):
            if not is_legal and share * run.time_left() > _ROOM_TO_RETRY * seconds:
                is_legal = self._round(cooling.soft_band, moves, mending, share)
        if not is_legal or work.is_tiny:  # a brief mending can be clumsy
            self._round(cooling.strict, moves // 2, 0, share)
        run.offer(self._best, "comfort")  # by chance it may be lighter
        self._lightest = min(self._lightest, instance.heaviest(self._best))
        return self._best

    def _round(
        self, schedule: Callable[[float], Parameters], moves: int, mending: int, share: float
    ) -> bool:
        """Cool down once from the best, mend, and polish. Returns whether that gave a solution."""
        if not self._cost:
            return True
        self._team.jump(self._best, self._band)
        self._follow(schedule, moves, _COOLING_TIME * share)
        cooled, count = self._discomfort(), min(_SLICE // 4, 1000 + mending // 400)
        for progress in self.pace.stages(mending // count, _MENDING_TIME * share):
            if all(self._team.are_solutions()):
                break
            self._slice(self._cooling.mending(progress), count)
        if any(self._team.are_solutions()) and mending:
            spoilt = 0 if self._work.is_tiny else 1 - cooled / (self._discomfort() or 1)
            polishing = int(max(_LEAST_POLISHING, spoilt) * moves)
            self._follow(self._cooling.frozen, polishing, _POLISHING_TIME * share)
        return max(self._keep(walk.tuples(best=True)) for walk in self._team.walks)

    def _discomfort(self) -> float:
        return self._run.instance.discomfort(self._team.walks[0].tuples())

    def _follow(self, schedule: Callable[[float], Parameters], moves: int, share: float) -> None:
        slices = max(min(_LEAST_SLICES, 2 + moves // 300), moves // _SLICE)
        # A tuple that does not count would take any load for free, and be slow to give it back.
        members = self._comfort.counted if schedule == self._cooling.soft_band else None
        for progress in self.pace.stages(slices, share):
            self._slice(schedule(progress), moves // slices, members)

    def _slice(self, params: Parameters, moves: int, members: Bools | None = None) -> None:
        self._team.anneal(params, moves, members)
        self._run.clock.count(moves / _speed(self._run.instance))
        self._run.deliver()

    def _keep(self, tuples: Ints) -> bool:
        """Check a walk's tuples afresh, and keep them if best. Returns whether they pass."""
        instance = self._run.instance
        if first_violation(instance, tuples) or instance.penalty(tuples) > self._run.penalty:
            return False
        if instance.cost(tuples) > self._run.cost or instance.firm_cost(tuples) > self._firm:
            return False
        too_heavy = instance.heaviest(tuples) > self._lightest + self._tolerance  # by true weights
        if too_heavy or not is_within(self._band, instance.loads(tuples)):
            return False
        if (cost := instance.discomfort(tuples)) < self._cost * (1 - 1e-12):
            self._best, self._cost = tuples, cost
        return True
