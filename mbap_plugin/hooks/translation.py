"""What a domain hands to the engines, and what a checker hands back."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.solution import Solution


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

    @property
    def holders(self) -> list[Any]:
        """The labels of the tuples: drivers, machines and the like."""
        return [label for label in self.labels[0] if label is not None]

    @property
    def items(self) -> list[Any]:
        """The labels of all that is shared out, each once."""
        labels = (label for layer in self.labels[1:] for label in layer if label is not None)
        return list(dict.fromkeys(labels))

    def paths(self, solution: Solution) -> list[list[Hashable]]:
        """For each tuple, the labels of the nodes it holds, without the idle ones."""
        paths: list[list[Hashable]] = [[] for _ in solution.tuples]
        for labels, holders in zip(self.labels, solution.tuples.T.argsort(axis=1), strict=True):
            for label, holder in zip(labels, holders.tolist(), strict=False):
                if label is not None:
                    paths[holder].append(label)
        return paths


class Violation(NamedTuple):
    """A broken rule. `where` holds the ids concerned, by column name."""

    rule: str
    message: str
    where: Mapping[str, Any] = {}
