"""What a domain hands to the engines, and what a checker hands back."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.solution import Solution
from mbap_plugin.core.sparse import SparseSolution
from mbap_plugin.hooks.restriction import Restriction

Added: TypeAlias = Sequence[tuple[str, Restriction]]  # plugins' rules, each with its plugin


class Offer(NamedTuple):
    """A sentence of an explanation which says that `changes` to the problem give a solution."""

    sentence: str
    changes: Mapping[str, Any]
    is_sure: Callable[[], bool]  # by the domain's own rules
    otherwise: str  # comes in its place, before the reason why the changes are not enough


@dataclass(frozen=True, eq=False)
class Translation:
    """A problem as an instance. It must be exact: the status is passed on as the problem's.

    labels: `labels[j][i]` is what node `i` of layer `j` stands for. Idle nodes have `None`, and may
        be left off the end. Layer 0 labels the tuples: drivers, machines and the like.
    impossible: instead of an instance, the reason why the problem has no solution.
    remedies: changes to the problem's fields, by description, to try when it has no solution.
    slow_remedies: they take far longer than a proof, so a call with a gap of 1 goes without.
    context: whatever the domain wants back in `mbap_map_back`.
    unmerged: if this one is exact only because some labels are interchangeable, a translation that
        does not rely on it. It is used when a plugin adds rules, which may tell them apart.
    sequel: given a solution, a translation that holds whatever better solutions this one cannot
        express, if there may be any.
    search: instead of an instance, a function of the `Call` that answers the problem by asking it
        about others, such as one for each count of lines.
    show: a load as people read it, for the live line.
    riders: for a label, the further labels that its node stands for.
    offer: advice that an explanation may hold. Unless it is sure to work, it is tried first.
    explain: once it is known that there is no solution, a closer look at why, or `None` if that
        shows nothing. It is given a function for the seconds left.
    further_offers: given the explanation, sentences to add to it, each with the changes to the
        problem that it stands for. The first whose changes are found to give a solution is added.
    takes_costs: whether its results list costs, so that a plugin may add some.
    restrictions: the plugins' rules that have been added to it.
    """

    instance: Instance | None = None
    labels: Sequence[Sequence[Hashable | None]] = ()
    impossible: str | None = None
    remedies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    context: Any = None
    hints: Hints | None = None
    unmerged: Callable[[], "Translation"] | None = None
    sequel: Callable[[Solution], "Translation | None"] | None = None
    slow_remedies: bool = False
    search: Callable[[Any], Any] | None = None
    show: Callable[[float], str] | None = None
    riders: Mapping[Hashable, Sequence[Hashable]] = field(default_factory=dict)
    offer: Offer | None = None
    explain: Callable[[Callable[[], float]], str | None] | None = None
    further_offers: Callable[[str], Iterable[tuple[str, Mapping[str, Any]]]] | None = None
    takes_costs: bool = False
    restrictions: Added = ()

    @property
    def holders(self) -> list[Any]:
        """The labels of the tuples: drivers, machines and the like."""
        return [label for label in self.labels[0] if label is not None]

    @property
    def items(self) -> list[Any]:
        """The labels of all that is shared out, each once."""
        return list(dict.fromkeys(label for j, _, label in self.nodes() if j))

    def nodes(self) -> Iterator[tuple[int, int, Hashable]]:
        """The layer, the node and the label of all that has a label."""
        for j, labels in enumerate(self.labels):
            for i, label in enumerate(labels):
                if label is not None:
                    yield j, i, label
                if j and self.riders:
                    yield from ((j, i, rider) for rider in self.riders.get(label, ()))

    def paths(self, solution: Solution) -> list[list[Hashable]]:
        """For each tuple, the labels of the nodes it holds, without the idle ones."""
        paths: list[list[Hashable]] = [[] for _ in solution.loads]
        if isinstance(solution, SparseSolution):
            holders = [
                np.arange(len(paths)),
                *np.split(solution.split, solution.instance.first[2:-1]),
            ]
        else:
            holders = list(solution.tuples.T.argsort(axis=1))
        for j, i, label in self.nodes():
            paths[holders[j][i]].append(label)
        return paths


class Violation(NamedTuple):
    """A broken rule. `where` holds the ids concerned, by column name."""

    rule: str
    message: str
    where: Mapping[str, Any] = {}
