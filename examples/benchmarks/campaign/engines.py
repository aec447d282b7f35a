"""Each exact engine, with nothing to hide behind: no other engine may find or prove anything.

Half the cases start from the greedy's solution and narrowed options, as in a real run. An engine
that needs a start always gets one. Nothing challenges a solver's claims here.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mbap_plugin.engines.learning.driver import learn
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
        if not run.settled():
            ask(run, worker)  # the penalty or any solution came first, and now comes the load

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


def _searchable(run: Run) -> bool:
    return run.best is not None and tree.suits(run.instance)


# It cuts off the tuples that break a counting limit one by one, which takes minutes if n > 3.
_REPAIR = Contestant(
    in_worker(catalogue.REPAIR),
    lambda run: run.instance.n <= 3 or not run.instance.sums.links.size,
    rules=("allowed", "limits", "conflicts", "counting"),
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
