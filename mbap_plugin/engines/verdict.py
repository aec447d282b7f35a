"""States what a run has shown about the caller's own problem."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mbap_plugin.core.arrays import Ints, frozen
from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.scaling import as_number
from mbap_plugin.core.solution import Obstacle, Solution, Status, relative_gap
from mbap_plugin.core.sparse import SparseInstance, SparseSolution
from mbap_plugin.engines.run import Run

_ALL_BUT_SPENT, _HELD_SHARE = 0.2, 0.03  # seconds; and what is held back for evening out


def verdict(run: Run, tuples: Ints | None, unrounded: Ints | None) -> Solution:
    instance = run.instance
    common = Solution(
        status=Status.UNKNOWN,
        lower_bound=run.lower_bound,
        proved_by=run.proved_by,
        density=instance.density,
        formulation=run.formulation,
        runtime=run.clock.elapsed(),
        notes=(
            *run.final_notes(),
            *(["The run was stopped early."] if run.clock.cancelled() else []),
        ),
    )
    if (obstacle := run.obstacle) is not None:
        status, message = Status.INFEASIBLE, obstacle.message
        return replace(
            common, status=status, lower_bound=None, explanation=message, obstacle=obstacle
        )
    if run.bound > run.ceiling:
        message = f"No split keeps the deadline: the heaviest load is at least {run.lower_bound}."
        late = Obstacle("late", message)
        return replace(common, status=Status.INFEASIBLE, explanation=message, obstacle=late)
    if tuples is None or run.load > run.ceiling:
        return replace(common, explanation=_why_unknown(run))
    objective = instance.heaviest(tuples)
    bound = instance.exact_bound(run.proven_bound)
    bound = bound if unrounded is None else instance.heaviest(unrounded)
    notes = common.notes
    is_told = run.hints.negligible or isinstance(
        instance, FleetInstance
    )  # by the domain, if at all
    if not instance.scale.exact and bound < objective and not is_told:
        tolerance = float(instance.m * instance.scale.unit)
        notes += (f"Weights were rounded down, which lowers the bound by under {tolerance:.1e}.",)
    loads = _loads(run, tuples)
    minor = [[x.start, x.stop, bound] for x, bound in run.minor_bounds.items() if run.penalty in x]
    cost, costs = instance.cost(tuples), dict[str, Any]()
    if (table := instance.cost_table) is not None:
        costs = {"cost": cost, "cost_lower_bound": run.cost_bound}
        costs |= {} if run.wider_cost_bound is None else {"wider_cost_bound": run.wider_cost_bound}
        costs = {name: as_number(table.in_money(units)) for name, units in costs.items()}
    is_proven = bound == objective and not run.penalty_open and cost <= run.cost_bound
    with_penalties = instance.penalised
    if isinstance(instance, SparseInstance):
        common = SparseSolution(instance=instance, **common.shared())
    return replace(
        common,
        status=Status.OPTIMAL if is_proven else Status.FEASIBLE,
        objective=as_number(objective),
        lower_bound=as_number(bound),
        gap=relative_gap(as_number(objective), as_number(bound)),
        spread=np.ptp(loads).item(),
        found_by=run.found_by,
        certificate=run.certificate if bound == run.bound * instance.scale.unit else None,
        penalty=run.penalty if with_penalties else None,
        penalty_bound=run.penalty_bound if with_penalties else None,
        minor_penalty_bounds=minor if minor and run.penalty_open else None,
        **costs,
        discomfort=None if instance.comfort is None else instance.discomfort(tuples),
        notes=notes,
        _tuples=frozen(tuples.copy()),
        _loads=frozen(loads),
    )


def _loads(run: Run, tuples: Ints) -> np.ndarray:
    instance = run.instance
    unit: Fraction = instance.scale.unit
    if isinstance(instance, SparseInstance) and (
        not instance.scale.exact or isinstance(instance, FleetInstance)
    ):
        return np.array(instance.exact_loads(tuples), np.float64)
    if not instance.scale.exact:
        rows = instance.weights[np.arange(instance.m), tuples]
        return np.array([math.fsum(row.tolist()) for row in rows])
    whole = instance.loads(tuples) * unit.numerator
    return whole if unit.denominator == 1 else whole / unit.denominator


def _why_unknown(run: Run) -> str:
    if run.clock.cancelled():
        cause = "before the run was stopped"
    elif run.time_left() <= _ALL_BUT_SPENT + _HELD_SHARE * run.options.time_limit:
        cause = f"within the time limit of {run.options.time_limit:g} s. Allow more time"
    elif run.options.method == "auto":
        # Every engine has ended or was skipped, and the notes say which.
        cause = "by any engine that suits this problem. Allow more time, or make it smaller"
    else:
        cause = f'by the method "{run.options.method}". Try "auto"'
    return f"Neither a solution nor a proof that there is none was found {cause}."
