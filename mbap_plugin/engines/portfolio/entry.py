"""What the scheduler knows of an engine. All times are counted milliseconds of one core."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from mbap_plugin.engines.portfolio.profile import Profile
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.solvers.catalogue import Exact


class Family(Enum):
    """What an engine yields, and how. Where one of a family pays, its kin tend to."""

    HEURISTIC = "solutions, by local search"
    PLANNER = "bounds and solutions above the load, from whole lines"
    PROVER = "bounds and solutions, by our own exact methods"
    SOLVER = "bounds and solutions, from a worker process"


def _at_once(run: Run, profile: Profile) -> float:
    return 0


@dataclass(frozen=True, kw_only=True)
class Entry:
    name: str
    family: Family
    applies: Callable[[Run, Profile], bool]
    # What it costs to start, in compiling, building or a process. It waits until the run has spent
    # as much on cheaper engines, within which most runs end.
    start_cost: Callable[[Run, Profile], float] = _at_once
    share: float = 1  # of its family's time, before any headway
    after: "Entry | None" = None  # an engine that must have ended first
    needs_solution: bool = False
    improves: Callable[[Run, Profile], bool] = lambda *_: True  # or it only seeks a first solution


@dataclass(frozen=True, kw_only=True)
class OwnEngine(Entry):
    """It runs in this process, and can pause after any slice."""

    steps: Callable[[Run, Profile, int], Steps]  # the number picks a random stream
    slice_cost: float = 10
    on_every_core: bool = False
    repeats_after: float | None = None  # once it has ended, if the run has news by then


@dataclass(frozen=True, kw_only=True)
class Solver(Entry):
    """It runs in a worker, and cannot pause: each turn starts it afresh."""

    model: Callable[[Run], Exact]
    family: Family = Family.SOLVER
    prepare: Callable[[Run], None] = lambda _: None  # in this process, before each turn
    # A turn holds up a single core, so there the others must first have stalled for so long.
    stall: float = 4000
