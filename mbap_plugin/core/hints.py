"""What the maker of an instance knows about it and the engines cannot see."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from mbap_plugin.core.arrays import Ints


@dataclass(frozen=True)
class Hints:
    """Bounds given here are trusted as the instance itself is, so they must be theorems.

    near: tuples to start searching from. They may break rules.
    penalty_bound: no solution has a smaller total penalty.
    load_bound: given a total penalty, a bound on the objective of all solutions within it.
    idle_floor: figures up to this may be owed to an idle tuple, so progress leaves them out.
    cost_tolerance: given the cheapest tuples found and their cost, how much more may be spent on
        even loads and comfort.
    has_more_copies: the problem has further copies of nodes that spare tuples hold at no cost. So
        `Solution.wider_cost_bound` is wanted, which holds for any number of them.
    deadline: a heavier solution is none, and a bound above it refutes the instance. Where any
        solution will do, the engines aim straight at it.
    negligible: a gap, as a share of the load, that is not worth any more time.
    load_tolerance: for a fleet with homes. The load then comes first, and given the least that was
        found, this is how much it may rise to save moves.
    """

    near: Ints | None = None
    penalty_bound: int = 0
    load_bound: Callable[[int], Fraction] | None = None
    idle_floor: Fraction | None = None
    cost_tolerance: Callable[[Ints, Fraction], Fraction] | None = None
    has_more_copies: bool = False
    deadline: Fraction | None = None
    negligible: float = 0.0
    load_tolerance: Callable[[Fraction], Fraction] | None = None
