"""What the engines of one call share: the best solution, the best bound, and the clock."""

import copy
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.documents import VERSION
from mbap_plugin.core.errors import VerificationError
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Event, Options
from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.solution import Obstacle, relative_gap
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.proofs import EXHAUSTED, Proofs
from mbap_plugin.engines.proofs import NO_LOAD as NO_LOAD
from mbap_plugin.engines.runtime.clock import Clock
from mbap_plugin.engines.runtime.kernels import NotReady

# Work that yields every few milliseconds. Its slices are counted, not timed, so that a run repeats.
Steps: TypeAlias = Iterator[None]
Engine: TypeAlias = Callable[["Run"], object]

_TICK_SECONDS = 0.25
_MOST_ROUNDED_OFF = 4  # units, for each layer
_MOST_HELD_BACK = 0.4  # of the time that is left when the first solution is found


class Run:
    """An engine is a function of a `Run`. It offers solutions and bounds until `finished()`.

    Solutions are ranked by (penalty, cost, load). `load` and `bound` are in the instance's `units`,
    and `cost` in those of its `cost_table`. Each bound holds for the solutions that are as good as
    the best known in the aims before it. Any cost within the `budget` counts as that.

    A solution above the `ceiling` is only a step on the way. Where any other will do, each load
    that is light `enough` counts as that.

    Only built-in engines get a `SparseInstance`, and then `best` has its holders.

    What HiGHS or CP-SAT says is a *claim*, kept apart from our `own` proofs. It counts as they do,
    until a solution contradicts it; then all the claims of that engine are dropped.
    """

    def __init__(
        self,
        instance: Instance,
        options: Options,
        clock: Clock | None = None,
        *,
        formulation: str = "M1",
        hints: Hints | None = None,
        listener: Callable[[Event], bool | None] | None = None,
    ) -> None:
        self.instance = instance
        self.options = options
        self.clock = clock or Clock(options)
        self.formulation = formulation
        self.hints = hints or Hints()
        self.best: Ints | None = None
        self.load = self.penalty = self.cost = NO_LOAD
        self.cost_bound = self.budget = 0
        self.wider_cost_bound: int | None = None  # see `Hints`
        self.ceiling, self._surely_in_time = _deadline_in_units(instance, self.hints.deadline)
        is_decision = self.ceiling < NO_LOAD and options.gap == math.inf
        self.bound = self.enough = self._surely_in_time if is_decision else -NO_LOAD
        self.proven_bound = -NO_LOAD
        self.penalty_bound = self.hints.penalty_bound
        self.minor_bounds: dict[range, int] = {}  # on the penalty, where it is among these
        self.found_by: str | None = None
        self.proved_by: str | None = None
        self.certificate: dict[str, Any] | None = None
        self.obstacle: Obstacle | None = None
        self.own = Proofs(penalty_bound=self.penalty_bound)
        self.distrusted: set[str] = set()
        self._claims: dict[str, Proofs] = {}
        self.notes: list[str] = []
        self._excuses: set[str] = set()
        self.engine = options.method
        self.seconds_a_poll = 0.0  # for an engine that counts no work, what `finished()` counts
        self.near = self.hints.near  # where to search from while there is no solution
        self._wanted_later, self._held_back = (0.0, 0.0), 0.0
        self._listener = listener
        self._events: deque[Event] = deque()
        self._last_event = 0.0
        self._lock = threading.RLock()
        self._caller = threading.get_ident()

    def offer(self, tuples: ArrayLike, by: str | None = None, *, tie: bool = False) -> bool:
        """Check a solution, and keep it if it is the best so far. Returns whether it was kept."""
        by = by or self.engine
        if broken := first_violation(self.instance, tuples):
            raise VerificationError(f'the engine "{by}" gave an invalid solution: {broken}')
        tuples = np.array(tuples, np.int64, order="C")
        if isinstance(self.instance, SparseInstance):
            tuples = self.instance.holders(tuples)
        cost, load = max(self.budget, self.instance.cost(tuples)), self.instance.loads(tuples).max()
        rank = (self.instance.penalty(tuples), cost, max(self.enough, int(load)))
        with self._lock:
            better = rank < self.rank
            if not better and not (tie and rank == self.rank):
                return False
            is_first = self.best is None
            self.best, (self.penalty, self.cost, self.load) = tuples, rank
            if is_first:
                self.hold_back(*self._wanted_later)
            if better:
                self.found_by = by
                self._weigh_proofs()
                self.announce("solution", by)
            return True

    @property
    def rank(self) -> tuple[int, int, int]:
        return self.penalty, self.cost, self.load

    def report_bound(self, value: float | Fraction, by: str | None = None) -> None:
        """State that no solution is lighter than `value`, in the caller's unit."""
        scale = self.instance.scale
        units = (value if isinstance(value, Fraction) else as_fraction(value)) / scale.unit
        lost_to_rounding = 0 if scale.exact else self.instance.m
        self.raise_bound(math.ceil(units) - lost_to_rounding, by or self.engine)

    def raise_bound(self, bound: int, by: str, proof: dict[str, Any] | None = None) -> None:
        """State a bound in `units`, with the makings of a certificate if there is one."""
        bound, own = int(bound), self.own
        with self._lock:
            first_proof = bound == own.bound and proof is not None and own.certificate is None
            if own.obstacle is None and (bound > own.bound or first_proof):
                own.bound, own.by = bound, by
                own.certificate = proof and {"version": VERSION, "bound": bound} | proof
                self._weigh_proofs()
                if self.bound == bound:
                    self.announce("bound", by)

    def raise_penalty_bound(self, bound: int) -> None:
        with self._lock:
            self.own.penalty_bound = max(self.own.penalty_bound, int(bound))
            self._weigh_proofs()

    def raise_cost_bound(
        self, bound: int, penalty: int | None = None, *, with_more_copies: bool = False
    ) -> None:
        """For the solutions with this penalty, or for all."""
        with self._lock:
            if with_more_copies:
                self.wider_cost_bound = max(bound, self.wider_cost_bound or 0)
            self.own.raise_cost_bound(bound, penalty)
            self._weigh_proofs()

    def refute(self, obstacle: Obstacle | None = None, by: str | None = None) -> None:
        """State that the instance has no solution at all."""
        with self._lock:
            if self.own.obstacle is None:
                self.own.obstacle, self.own.by = obstacle or EXHAUSTED, by or self.engine
                self._weigh_proofs()

    def claim(
        self,
        by: str,
        *,
        bound: int = -NO_LOAD,
        penalty_bound: int = 0,
        cost_bound: int = 0,
        infeasible: bool = False,
    ) -> None:
        """State what an outside solver says it has proven; of the cost, at the best penalty."""
        with self._lock:
            if by in self.distrusted:
                return
            claims, before = self._claims.setdefault(by, Proofs(by)), self.bound
            claims.bound = max(claims.bound, int(bound))
            claims.penalty_bound = max(claims.penalty_bound, int(penalty_bound))
            claims.raise_cost_bound(cost_bound, self.penalty if self.instance.penalised else None)
            claims.obstacle = EXHAUSTED if infeasible else claims.obstacle
            self._weigh_proofs()
            if self.bound > before:
                self.announce("bound", by)

    def rests_on_claims(self) -> bool:
        """Whether the run would know less with its own proofs alone."""
        own = self.own
        known = (self.proven_bound, self.penalty_bound, self.cost_bound, self.obstacle)
        proven = (own.bound, own.penalty_bound, own.cost_bound(self.penalty), None)
        return own.obstacle is None and known != proven

    def contradicted_by(self, penalty: int, load: int, cost: int = NO_LOAD) -> bool:
        """Whether a solution, no worse than the best, would disprove a claim."""
        return any(claims.rule_out(penalty, cost, load) for claims in self._claims.values())

    def note(self, text: str, *, unless_settled: bool = False) -> None:
        """Tell the caller something about how the run went."""
        if text not in self.notes:
            self.notes.append(text)
        if unless_settled:
            self._excuses.add(text)

    def final_notes(self) -> list[str]:
        return [text for text in self.notes if not (self.settled() and text in self._excuses)]

    def _weigh_proofs(self) -> None:
        """Hold all that is stated against the best solution, and keep the strongest of the rest."""
        own = self.own
        if self.best is not None and own.rule_out(*self.rank):
            raise VerificationError(self._contradiction(own))
        for name, claims in list(self._claims.items()):
            if self.best is not None and claims.rule_out(*self.rank):
                self.note(f"A false proof was dropped: {self._contradiction(claims)}.")
                self.distrusted.add(name)
                del self._claims[name]
        sources = [own, *self._claims.values()]
        strongest = next((each for each in sources if each.obstacle), None)
        strongest = strongest or max(sources, key=lambda each: each.bound)
        self.penalty_bound = max(each.penalty_bound for each in sources)
        self.cost_bound = max(each.cost_bound(self.penalty) for each in sources)
        self.proven_bound = max(each.bound for each in sources)
        self.bound = max(self.enough, self.proven_bound)
        self.certificate = strongest.certificate
        self.obstacle, self.proved_by = strongest.obstacle, strongest.by

    def _contradiction(self, proofs: Proofs) -> str:
        claim, found = "there is no solution", f"a solution of {self.objective}"
        if proofs.obstacle is None and proofs.penalty_bound > self.penalty:
            claim = f"a penalty of at least {proofs.penalty_bound}"
            found = f"a solution with {self.penalty}"
        elif proofs.obstacle is None and proofs.cost_bound(self.penalty) > self.cost:
            claim = f"a cost of at least {proofs.cost_bound(self.penalty)} units"
            found = f"a solution with {self.cost}"
        elif proofs.obstacle is None:
            claim = f"a bound of {as_number(proofs.bound * self.instance.scale.unit)}"
        return f'the engine "{proofs.by}" claimed {claim}, but "{self.found_by}" has {found}'

    @property
    def objective(self) -> float | None:
        return None if self.best is None else as_number(self.load * self.instance.scale.unit)

    @property
    def lower_bound(self) -> float | None:
        bound = self.proven_bound
        return None if bound == -NO_LOAD else as_number(bound * self.instance.scale.unit)

    @property
    def penalty_open(self) -> bool:
        """Whether a solution with a smaller penalty may exist."""
        return self.instance.penalised and self.penalty > self.penalty_bound

    @property
    def cost_open(self) -> bool:
        """Whether a cheaper solution may exist."""
        return self.instance.costs is not None and self.cost > max(self.cost_bound, self.budget)

    @property
    def open_above_load(self) -> bool:
        return self.penalty_open or self.cost_open

    def standing(self) -> tuple[int, int, int, int]:
        return self.penalty, self.load, self.penalty_bound, self.bound

    def figures(self) -> tuple[int, ...]:
        """The rank and its bounds. They change whenever there is headway."""
        return *self.rank, self.penalty_bound, self.cost_bound, self.bound

    def settled(self) -> bool:
        """Whether the question is answered, to within the gap that was asked for."""
        if self.obstacle is not None or self.bound > self.ceiling:
            return True
        if self.best is None:
            return False
        if self.penalty_open:
            return self.options.gap == math.inf  # any solution will do
        if self.cost_open and (table := self.instance.cost_table):
            cost, bound = map(table.in_money, (self.cost, self.cost_bound))
            return self.options.gap > 0 and cost - bound <= self.options.gap * max(cost, table.unit)
        gap = (
            max(self.options.gap, self.hints.negligible) if self.load <= self._surely_in_time else 0
        )
        return self.load - self.bound <= gap * max(abs(self.load), abs(self.bound), 1)

    def on_budget(self, allowance: int) -> "Run":
        """A run that goes on from the best, and may spend so much more. It has no load bound."""
        eased = copy.copy(self)
        eased.cost = eased.budget = self.cost + allowance
        eased.own = Proofs(penalty_bound=self.penalty_bound)
        eased.own.raise_cost_bound(self.cost_bound, self.penalty)
        eased._claims, eased.notes = {}, list(self.notes)
        eased._weigh_proofs()
        return eased

    def hold_back(self, seconds: float, at_most: float = _MOST_HELD_BACK) -> None:
        """Keep time for a step that needs a solution. None is kept until there is one."""
        self._wanted_later = seconds, at_most
        if self.best is not None:
            self._held_back = min(seconds, at_most * self.clock.left())

    def time_left(self) -> float:
        return max(0.0, self.clock.left() - self._held_back)

    def finished(self) -> bool:
        """Whether to stop. Call it often: it is also what delivers progress."""
        self.deliver()
        self.clock.count(self.seconds_a_poll)
        return self.settled() or self.time_left() <= 0

    def follow(self, steps: Steps, slices: float = math.inf) -> bool:
        """Take some steps, unless the run finishes first. Returns whether there are more."""
        with suppress(NotReady):
            while slices > 0 and not self.finished():
                if next(steps, self) is self:
                    return False
                slices -= 1
            return True
        return False

    def announce(self, kind: Literal["solution", "bound", "compiling", "tick"], by: str) -> None:
        if self._listener is not None:
            objective, bound = self.objective, self.lower_bound
            floor = self.hints.idle_floor
            if floor is not None and self.bound * self.instance.scale.unit <= floor:
                objective, bound = (
                    None if objective is None or objective <= floor else objective,
                    None,
                )
            gap = relative_gap(objective, bound)
            self._last_event = self.clock.elapsed()
            self._events.append(Event(kind, by, self._last_event, objective, bound, gap))

    def deliver(self) -> None:
        """Pass events on, always in the caller's own thread."""
        if self._listener is None or threading.get_ident() != self._caller:
            return
        if self.clock.elapsed() - self._last_event > _TICK_SECONDS:
            self.announce("tick", self.engine)
        while self._events:
            if self._listener(self._events.popleft()):
                self.clock.stopped = True


def _deadline_in_units(instance: Instance, deadline: Fraction | None) -> tuple[int, int]:
    """The heaviest load that may keep it, and the heaviest that does whatever was rounded."""
    if deadline is None or (ceiling := deadline // instance.scale.unit) >= NO_LOAD:
        return NO_LOAD, NO_LOAD
    return ceiling, ceiling - (0 if instance.scale.exact else _MOST_ROUNDED_OFF * instance.m)
