"""The engines of `auto`. Among equals, the earlier one goes first."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbap_plugin.engines.annealing.schedule import Walker, anneal
from mbap_plugin.engines.annealing.walker import LayerWalker, can_walk
from mbap_plugin.engines.bounds.counting import hinted_bound
from mbap_plugin.engines.bounds.narrowing import narrowing_bound
from mbap_plugin.engines.columns import engine as columns
from mbap_plugin.engines.fleet.proving import prove
from mbap_plugin.engines.fleet.search import Search
from mbap_plugin.engines.learning.driver import learn
from mbap_plugin.engines.lines import engine as lines
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.packing.bounds import bin_packing_bound, look_for_clique
from mbap_plugin.engines.packing.branching import branch
from mbap_plugin.engines.packing.tight import pack_tightly
from mbap_plugin.engines.packing.view import Packing
from mbap_plugin.engines.packing.walker import PackingWalker
from mbap_plugin.engines.paths import tree
from mbap_plugin.engines.paths.bound import path_bound
from mbap_plugin.engines.portfolio.entry import Entry, Family, OwnEngine, Solver
from mbap_plugin.engines.portfolio.profile import SPARSE_DENSITY, Profile
from mbap_plugin.engines.run import Run, Steps
from mbap_plugin.engines.search import rematching
from mbap_plugin.engines.search.enumeration import enumerate_tuples, is_tiny
from mbap_plugin.engines.solvers import catalogue
from mbap_plugin.engines.warmup import warm_covering

_KERNEL = 50  # to load or compile one
_PROCESS = 150
_WAIT_A_NODE = 3
_TINY_PACKING = 16  # items
_MOST_TERMS_TO_PROVE = 30_000  # in a cycle; beyond this a solver seldom betters a solution


def walker(run: Run, profile: Profile, stream: int) -> Walker | None:
    if profile.as_packing and profile.packing is not None:
        return PackingWalker(run, profile.packing, stream)
    start = run.near if run.best is None else run.best
    if start is None and run.instance.cycle:  # the flow goes before the greedy
        start = np.indices((run.instance.n, run.instance.m))[0]
    if start is None or not can_walk(run.instance):
        return None
    return LayerWalker(run, start, stream, profile.model)


def _annealing(run: Run, profile: Profile, stream: int) -> Steps:
    if found := walker(run, profile, stream):
        yield from anneal(found, first_turn=3 * stream)


def _lay_ground(run: Run, profile: Profile) -> Work[None]:
    profile.ground = yield from columns.ground(run)


def _columns(run: Run, profile: Profile, stream: int) -> Steps:
    """With several cores, the first goes on to the end, and the others turn to the proof."""
    if profile.ground is not None:
        lasts = stream == 0 and run.options.workers > 1
        yield from columns.in_slices(columns.Search(run, profile.ground, stream, lasts=lasts).all())


def _lines(run: Run, profile: Profile, _: int) -> Steps:
    """Where no node must be taken, the columns are quicker to a first solution."""
    is_free = profile.ground is not None and np.isfinite(profile.ground.letters.worth).all()
    if not is_free or run.hints.near is not None:
        yield from lines.by_lines(run, lambda: profile.model)


def _narrowing(run: Run) -> Steps:
    """What this and the hints can show depends on the best solution."""
    hinted_bound(run)
    yield from narrowing_bound(run)


def _on_packing(engine: Callable[[Run, Packing], Steps]) -> Callable[[Run, Profile, int], Steps]:
    return lambda run, profile, _: engine(run, profile.packing) if profile.packing else iter(())


def _has_paths(run: Run, profile: Profile) -> bool:
    return not profile.as_packing and (run.instance.plain or run.instance.density < SPARSE_DENSITY)


def _lines_cost(run: Run, profile: Profile) -> float:
    """Under caps and rests alone, the annealing and branch and price are mostly quicker."""
    if run.hints.near is not None and not profile.has_patterns:
        return 10 * _PROCESS
    if not profile.is_large:
        return _PROCESS
    return 0 if profile.plans_first else 3 * ANNEALING.slice_cost


def _after_lines(run: Run, profile: Profile) -> float:
    """Shares of nodes can keep patterns that whole ones cannot, so the solvers' bounds are weak."""
    is_sought = profile.plans_first and (run.best is None or run.open_above_load)
    return _WAIT_A_NODE * run.instance.m * run.instance.n * is_sought


def _model_cost(run: Run, profile: Profile) -> float:
    """Where clause learning applies, it does a general solver's work better."""
    return 25_000 if profile.sparse else _PROCESS + _after_lines(run, profile)


def _cpsat_cost(run: Run, profile: Profile) -> float:
    """Once the penalty is settled little is left open, and HiGHS starts sooner."""
    settled = run.instance.penalties is not None and not run.penalty_open
    return _model_cost(run, profile) + settled * _PROCESS


def _any_model(run: Run) -> catalogue.Exact:
    return catalogue.CPSAT if catalogue.has_cpsat() else catalogue.FORMULATIONS[run.formulation]


def _is_small(run: Run, profile: Profile) -> bool:
    return _any_model(run).terms(run.instance, None) <= _MOST_TERMS_TO_PROVE


ENUMERATION = OwnEngine(
    name="enumeration",
    family=Family.PROVER,
    applies=lambda run, p: not (p.sparse or p.as_packing) and is_tiny(run.instance),
    steps=lambda run, *_: enumerate_tuples(run),
    slice_cost=3,
)
CLIQUE = OwnEngine(
    name="clique",
    family=Family.PROVER,
    applies=lambda run, p: p.packing is not None and run.best is None,
    steps=_on_packing(look_for_clique),
    start_cost=lambda run, p: 0 if p.as_packing and p.few_items else _KERNEL,
)
BRANCHING = OwnEngine(
    name="branching",
    family=Family.PROVER,
    applies=lambda run, p: p.as_packing,
    steps=_on_packing(branch),
    start_cost=lambda run, p: 0 if p.items <= _TINY_PACKING else _KERNEL,
    after=CLIQUE,  # which gives the plainer reason, if there is one
)
ANNEALING = OwnEngine(
    name="annealing",
    family=Family.HEURISTIC,
    applies=lambda run, p: True,
    steps=_annealing,
    start_cost=lambda run, p: 2 * _KERNEL * p.plans_first,
    slice_cost=8,
    on_every_core=True,
)
GROUND = OwnEngine(
    name="letters",
    family=Family.PLANNER,
    applies=lambda run, p: p.few_letters and not is_tiny(run.instance),
    steps=lambda run, p, _: columns.in_slices(_lay_ground(run, p)),
    start_cost=lambda run, p: 0 if p.is_large else _KERNEL,
    slice_cost=columns.SLICE,
    improves=lambda run, p: run.cost_open,
)
COLUMNS = replace(GROUND, name="columns", steps=_columns, on_every_core=True, after=GROUND)
LINES = OwnEngine(
    name="lines",
    family=Family.PLANNER,
    applies=lambda run, p: p.has_lines and not is_tiny(run.instance),
    steps=_lines,
    after=GROUND,
    start_cost=_lines_cost,
    slice_cost=lines.SLICE,
    improves=lambda run, p: (
        run.open_above_load and (p.ground is None or run.hints.near is not None)
    ),
)
LEARNING = OwnEngine(
    name="learning",
    family=Family.PROVER,
    applies=lambda run, p: p.sparse,
    steps=lambda run, *_: learn(run),
    slice_cost=15,
    share=10,
    needs_solution=True,
)
PATH_BOUND = OwnEngine(
    name="path bound",
    family=Family.PROVER,
    applies=_has_paths,
    steps=lambda run, *_: path_bound(run),
    start_cost=lambda *_: _KERNEL,
    slice_cost=7,
    share=2,
    needs_solution=True,
)

ENGINES: tuple[Entry, ...] = (
    ENUMERATION,
    CLIQUE,
    BRANCHING,
    ANNEALING,
    GROUND,
    COLUMNS,
    LINES,
    LEARNING,
    OwnEngine(
        name="bin-packing bound",
        family=Family.PROVER,
        applies=lambda run, p: p.packing is not None,
        steps=_on_packing(bin_packing_bound),
        start_cost=lambda *_: _KERNEL,
        slice_cost=1,
        needs_solution=True,
    ),
    OwnEngine(
        name="beam search",
        family=Family.HEURISTIC,
        applies=lambda run, p: p.few_items and p.as_packing,
        steps=_on_packing(pack_tightly),
        start_cost=lambda *_: 6 * _KERNEL,
        share=4,
        needs_solution=True,
    ),
    OwnEngine(
        name="rematching",
        family=Family.HEURISTIC,
        applies=lambda run, p: not p.as_packing and rematching.suits(run.instance),
        steps=lambda run, _, stream: rematching.rematch(run, stream),
        start_cost=lambda *_: 4 * _KERNEL,
        slice_cost=8,
        share=2,
        on_every_core=True,
        needs_solution=True,
    ),
    PATH_BOUND,
    OwnEngine(
        name="dives",
        family=Family.PROVER,
        applies=lambda run, p: p.sparse,
        steps=lambda run, _, stream: tree.dive(run, stream),
        start_cost=lambda *_: _KERNEL,
        slice_cost=3,
        share=3,
        needs_solution=True,
    ),
    OwnEngine(
        name="tree search",
        family=Family.PROVER,
        applies=lambda run, p: not p.as_packing and tree.suits(run.instance),
        steps=lambda run, *_: tree.prove(run),
        slice_cost=12,
        share=3,
        after=PATH_BOUND,
        needs_solution=True,
    ),
    OwnEngine(
        name="narrowing",
        family=Family.PROVER,
        applies=lambda run, p: not (p.as_packing or run.instance.plain),
        steps=lambda run, *_: _narrowing(run),
        start_cost=lambda run, p: _KERNEL + _after_lines(run, p),
        slice_cost=25,
        repeats_after=300,
    ),
    Solver(
        name="branch and price",
        applies=lambda run, p: run.instance.penalties is not None and run.hints.near is not None,
        model=lambda run: catalogue.REPAIR,
        improves=lambda run, p: run.penalty_open or run.instance.costs is None,
        start_cost=lambda run, p: _KERNEL + _after_lines(run, p),
        stall=200,
    ),
    Solver(
        name="flow",
        applies=lambda run, p: p.has_layers and catalogue.suits_flow(run.instance),
        model=lambda run: catalogue.FLOW,
        start_cost=lambda *_: _PROCESS,
        stall=200,
    ),
    Solver(
        name="patterns",
        applies=lambda run, p: p.few_items,
        model=lambda run: catalogue.PATTERNS,
        prepare=lambda run: None if run.options.wait_to_compile else warm_covering(),
        start_cost=lambda *_: _PROCESS,
        stall=1000,  # the beam search mostly needs less, and a turn would keep it waiting
    ),
    Solver(
        name="cpsat",
        applies=lambda run, p: p.fits_a_solver and catalogue.has_cpsat(),
        model=lambda run: catalogue.CPSAT,
        start_cost=_cpsat_cost,
    ),
    Solver(
        name="M1 or M2",
        applies=lambda run, p: p.fits_a_solver,
        model=lambda run: catalogue.FORMULATIONS[run.formulation],
        start_cost=_model_cost,
    ),
)

_CYCLE_FLOW = Solver(
    name="flow",
    applies=lambda run, p: not run.instance.spare,  # it takes every tuple to keep the windows
    model=lambda run: catalogue.CYCLE_FLOW,
    start_cost=lambda *_: 2 * _PROCESS,
    improves=lambda run, p: p.few_sorts,
    stall=_PROCESS,
)
CYCLE_ENGINES: tuple[Entry, ...] = (
    replace(ANNEALING, slice_cost=25),
    _CYCLE_FLOW,
    replace(
        _CYCLE_FLOW,
        name="cpsat, M1 or M2",
        applies=lambda *_: True,
        model=_any_model,
        improves=_is_small,
    ),
)


def _fleet_search(run: Run, profile: Profile, stream: int) -> Steps:
    if profile.packing and profile.fleet:
        yield from Search(run, profile.packing, profile.fleet, stream).rounds()


FLEET_BOUNDS = OwnEngine(
    name="linear relaxation",
    family=Family.PLANNER,  # the search wants its prices
    applies=lambda *_: True,
    steps=lambda run, p, _: p.fleet.tighten(run) if p.fleet else iter(()),
    slice_cost=3,
    repeats_after=100,
)
FLEET_BRANCHING = replace(
    BRANCHING,
    applies=lambda *_: True,
    steps=lambda run, p, _: prove(run, p.fleet) if p.fleet else iter(()),
    repeats_after=200,
)
FLEET_SEARCH = replace(ANNEALING, steps=_fleet_search)
_FLEET_M1 = Solver(
    name="M1",
    applies=lambda run, p: p.fits_a_solver,
    model=lambda run: catalogue.FLEET_M1,
    start_cost=lambda *_: 3 * _PROCESS,
)
FLEET_ENGINES: tuple[Entry, ...] = (
    FLEET_BOUNDS,
    CLIQUE,
    FLEET_BRANCHING,
    FLEET_SEARCH,
    _FLEET_M1,
    replace(
        _FLEET_M1,
        name="cpsat",
        applies=lambda run, p: p.fits_a_solver and catalogue.has_cpsat(),
        model=lambda run: catalogue.FLEET_CPSAT,
    ),
)
