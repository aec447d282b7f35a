"""What a run comes back with."""

import json
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, Literal

import numpy as np

from mbap_plugin.core.arrays import Array, Ints
from mbap_plugin.core.documents import dump_document, load_document, without_unset
from mbap_plugin.core.errors import InputError, NoSolutionError

_OTHER_SOLUTIONS = ("without_tolerance", "cheapest")


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Obstacle:
    """Why an instance has no solution, in a form that a domain can put into its own words.

    matching: `nodes` have only the `partners`, in a neighbouring layer, between them.
    allowed: `nodes` may go only to the `tuples`.
    clique: no two of `nodes` can share a tuple, and they outnumber the tuples.
    limit: the `nodes` need more than the caps of limit number `limit` add up to.
    lines: not even shares of the tuples that keep the rules can take every node once.
    late: no split is light enough for the deadline.
    exhausted: a complete search found nothing.
    """

    kind: Literal["matching", "allowed", "clique", "limit", "lines", "late", "exhausted"]
    message: str
    nodes: tuple[tuple[int, int], ...] = ()
    partners: tuple[tuple[int, int], ...] = ()
    tuples: tuple[int, ...] = ()
    limit: int | None = None


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else (objective - bound) / max(abs(objective), abs(bound))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome:
    """The fields that `Solution` and `Result` share."""

    status: Status
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    spread: float | None = None
    density: float | None = None
    formulation: str | None = None
    found_by: str | None = None
    proved_by: str | None = None
    runtime: float = 0.0
    explanation: str | None = None
    notes: tuple[str, ...] = ()

    def shared(self, notes: tuple[str, ...] = ()) -> dict[str, Any]:
        """The shared fields, as keywords for a `Result`, with these notes first."""
        values = {each.name: getattr(self, each.name) for each in fields(Outcome)}
        values["notes"] = notes + self.notes
        return values

    @property
    def solved(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    def require_solution(self) -> None:
        if not self.solved:
            raise NoSolutionError(f"{self.status}: {self.explanation}")

    def show(self, load: float) -> str:
        """A load as people read it."""
        return str(load) if isinstance(load, int) else f"{load:.12g}"

    def facts(self) -> dict[str, str]:
        """The labelled lines of the summary."""
        lines = {"status": str(self.status)}
        if self.objective is not None:
            lines["heaviest load"] = f"{self.show(self.objective)}, found by {self.found_by}"
        if self.lower_bound is not None:
            lines["lower bound"] = f"{self.show(self.lower_bound)}, proved by {self.proved_by}"
        if self.gap is not None:
            lines["gap"] = f"{self.gap:.1e}" if 0 < self.gap < 1e-4 else f"{self.gap:.2%}"
        if self.spread is not None:
            lines["spread"] = f"{self.show(self.spread)} from lightest to heaviest"
        return lines | {"time": f"{self.runtime:.2f} s"}

    def __repr__(self) -> str:
        lines = [f"{label:<14} {text}" for label, text in self.facts().items()]
        if self.explanation:
            lines.append(self.explanation)
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Outcome):
    """The answer to an `Instance`. `certificate` is a proof of the bound, as plain data.

    With comfort, `discomfort` is the sum of its prices. If its tolerance was used, then
    `without_tolerance` is the best solution that was found without.

    Where some penalties outweigh all the rest together, each of the `minor_penalty_bounds` is
    [start, stop, bound]: no penalty from start to before stop is under the bound.

    With costs, `cost_lower_bound` holds for the solutions that have this one's penalty. If a
    tolerance on the cost was used, then `cheapest` is the solution that it was counted from.
    """

    certificate: dict[str, Any] | None = None
    obstacle: Obstacle | None = None
    penalty: int | None = None
    penalty_bound: int | None = None
    minor_penalty_bounds: list[list[int]] | None = None
    cost: float | None = None
    cost_lower_bound: float | None = None
    wider_cost_bound: float | None = None  # see `Hints`
    cheapest: "Solution | None" = None
    discomfort: float | None = None
    without_tolerance: "Solution | None" = None
    _tuples: Ints = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    _loads: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def tuples(self) -> Ints:
        """`tuples[k, j]` is the node that tuple `k` holds in layer `j`."""
        return self.split

    @property
    def split(self) -> Ints:
        """The tuples, or the holders if the instance was solved without its idle nodes."""
        self.require_solution()
        return self._tuples

    @property
    def loads(self) -> Array:
        """Each tuple's load."""
        self.require_solution()
        return self._loads

    def to_json(self) -> str:
        data = {each.name.lstrip("_"): getattr(self, each.name) for each in fields(Solution)}
        data["tuples"] = self.tuples if self.solved else self._tuples
        data["obstacle"] = self.obstacle and vars(self.obstacle)
        for name in filter(data.get, _OTHER_SOLUTIONS):
            data[name] = json.loads(data[name].to_json())
        optional: tuple[str, ...] = (
            "minor_penalty_bounds",
            "cost",
            "cost_lower_bound",
            "wider_cost_bound",
        )
        optional += ("discomfort",)
        return dump_document(without_unset(data, (*optional, *_OTHER_SOLUTIONS)))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Solution":
        data = load_document(text, "the solution")
        data = {
            name: value for name, value in data.items() if name not in ("version", "assignments")
        }
        try:
            if obstacle := data.pop("obstacle", None):
                for name in ("nodes", "partners"):
                    obstacle[name] = tuple(map(tuple, obstacle[name]))
                data["obstacle"] = Obstacle(**obstacle | {"tuples": tuple(obstacle["tuples"])})
            for name in filter(data.get, _OTHER_SOLUTIONS):
                data[name] = cls.from_json(json.dumps(data[name]))
            data |= {"status": Status(data["status"]), "notes": tuple(data.get("notes", ()))}
            tuples, loads = np.array(data.pop("tuples"), np.int64), np.array(data.pop("loads"))
            return cls(**data, _tuples=tuples, _loads=loads)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the solution is malformed: {error!r}") from None
