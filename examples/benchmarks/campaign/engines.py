"""Each exact engine, with nothing to hide behind: no other engine may find or prove anything.

Half the cases start from the greedy's solution and narrowed options, as in a real run. An engine
that needs a start always gets one. Nothing challenges a solver's claims here.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.annealing.model import pack
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.lines.assignment import cheapest_assignment
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.engine import by_lines
from mbap_plugin.engines.lines.proving import Prover
from mbap_plugin.engines.lines.selection import selections
from mbap_plugin.engines.lines.sorts import Sorts
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.view import as_packing
from mbap_plugin.engines.paths import tree
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.runtime.worker import Worker
from mbap_plugin.engines.search.enumeration import enumerate_tuples, is_tiny
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.solvers.consulting import make_task, take_in

from .cases import RULES


class Contestant(NamedTuple):
    close: Callable[[Run, Worker], object]
    takes: Callable[[Run], object] = lambda run: True
    rules: tuple[str, ...] = RULES
    always: tuple[str, ...] = ()
    is_complete: bool = True  # or it may leave a case open


def in_worker(engine: catalogue.Exact) -> Callable[[Run, Worker], None]:
    def close(run: Run, worker: Worker) -> None:
        ask(run, worker)
        for _ in range(2 if run.instance.costs else 1):
            if not run.settled():
                ask(run, worker)  # any solution, or an earlier aim, came first

    def ask(run: Run, worker: Worker) -> None:
        alone = engine if run.best is not None else replace(engine, narrows=False)
        worker.submit(engine.function, task := make_task(run, alone))
        heard = []  # all of it first, so that a fault leaves nothing over for the next case
        while not heard or heard[-1][0] not in ("done", "failed"):
            heard += worker.messages(1)
        for kind, *content in heard:
            if kind == "failed":
                raise RuntimeError(content[0])
            take_in(run, engine, task, kind, content)

    return close


def favoured(instance: Instance) -> np.ndarray | None:
    """A split in which nodes go to the tuples that they are cheapest for, as far as they can."""
    if instance.penalties is None:
        return None
    by_layer = (instance.penalties.layer(j).T for j in range(1, instance.m))
    nodes = [cheapest_assignment(each, np.zeros(instance.n, int)) for each in by_layer]
    return np.column_stack([np.arange(instance.n), *nodes])


def _by_lines(run: Run, _: Worker) -> None:
    """Cases this small would have a sort for each node at once, so two sorts go first."""
    run.hints = Hints(near=favoured(run.instance))
    days = Days(run.instance, run.hints.near)
    (sorts := Sorts(days, next(selections(days)))).refine(2)
    run.follow(Prover(run, days).bound(sorts))
    run.follow(by_lines(run, lambda: pack(run.instance, with_comfort=False)), _LINES_SLICES)


def _searchable(run: Run) -> bool:
    return run.best is not None and tree.suits(run.instance)


# It cuts off the tuples that break a counting limit one by one, which takes minutes if n > 3.
_REPAIR = Contestant(
    in_worker(catalogue.REPAIR),
    lambda run: run.instance.n <= 3 or not run.instance.sums.links.size,
    rules=("allowed", "limits", "conflicts", "counting"),
)

# It bounds only the penalty, and by a relaxation.
_LINES_SLICES = 8
_LINES = Contestant(
    _by_lines,
    lambda run: run.instance.m > 1,
    rules=("allowed", "conflicts", "counting"),
    is_complete=False,
)

ENGINES = {
    "M1": Contestant(in_worker(catalogue.FORMULATIONS["M1"])),
    "M2": Contestant(in_worker(catalogue.FORMULATIONS["M2"])),
    "cpsat": Contestant(in_worker(catalogue.CPSAT)),
    "flow": Contestant(
        in_worker(catalogue.FLOW),
        lambda run: run.best is not None and catalogue.suits_flow(run.instance),
        rules=(),
    ),
    "cycle flow": Contestant(in_worker(catalogue.CYCLE_FLOW), rules=(), always=("cycle", "alike")),
    "cycle flow as a relaxation": Contestant(
        in_worker(catalogue.CYCLE_FLOW), always=("cycle",), is_complete=False
    ),
    "repair": _REPAIR._replace(always=("previous",)),
    "repair, any penalties": _REPAIR._replace(always=("penalties",)),
    "lines": _LINES._replace(always=("limits",)),
    "lines, in a repair": _LINES._replace(always=("limits", "previous")),
    "lines, any penalties": _LINES._replace(always=("limits", "penalties")),
    "patterns": Contestant(
        in_worker(catalogue.PATTERNS),
        lambda run: as_packing(run.instance),
        rules=("allowed", "conflicts"),
    ),
    "branching": Contestant(
        lambda run, _: run.follow(branch(run, as_packing(run.instance))),
        lambda run: as_packing(run.instance),
        rules=("allowed", "conflicts"),
    ),
    "enumeration": Contestant(
        lambda run, _: run.follow(enumerate_tuples(run)), lambda run: is_tiny(run.instance)
    ),
    "learning": Contestant(lambda run, _: run.follow(learn(run)), _searchable, rules=()),
    "tree search": Contestant(lambda run, _: run.follow(tree.prove(run)), _searchable, rules=()),
}
