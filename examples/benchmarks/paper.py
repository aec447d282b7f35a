"""The paper's two experiments, instances far larger than its own, and its risk bounds."""

from functools import partial

import numpy as np
import pandas as pd
from harness import Settings, Trial, isolated, timed

import mbap_plugin as mbap
from mbap_plugin.instances import paper_instance, random_instance

SIZES = (10, 15, 20, 25, 30)


def solve_checked(instance, seconds, method="auto", known=None) -> dict:
    solutions = []

    def solve():
        solutions.append(mbap.solve(instance, time_limit=seconds, method=method))
        return solutions[0]

    row = timed(solve)
    mbap.verify(instance, solutions[0])
    if known is not None and (row["bound"] > known.best or row["objective"] < known.lower_bound):
        raise AssertionError(f"{row} contradicts the reference {known.to_dict()}")
    return row


def _experiment_1(settings: Settings, kind, layers, seeds, seconds, solvers, sizes=SIZES):
    from peers import load_model

    path = settings.data and settings.data / "paper" / "reference.csv"
    reference = pd.read_csv(path, index_col=[0, 1, 2, 3]).sort_index() if path else None
    for m in layers:
        for n in sizes[::4] if settings.quick else sizes:
            for seed in range(1, (1 if settings.quick else seeds) + 1):
                instance = paper_instance(n, m, kind, seed)
                known = None if reference is None else reference.loc[kind, n, m, seed]
                limit = 1.5 if settings.quick else seconds
                for solver in solvers:
                    measure = partial(solve_checked, instance, limit, solver, known)
                    if solver == "load model":
                        measure = partial(load_model, instance, limit)
                    yield Trial(f"{kind} {n} x {m}", str(seed), solver, measure)


def dense(settings: Settings):
    return _experiment_1(settings, "dense", (5, 10, 15), 50, 10, ["auto"])


def sparse(settings: Settings):
    return _experiment_1(settings, "sparse", (5, 10), 50, 10, ["auto", "load model"])


def sparse15(settings: Settings):
    return _experiment_1(settings, "sparse", (15,), 20, 10, ["auto", "load model"])


def methods(settings: Settings):
    """Every method on the first instance of the smallest and largest sizes, 3 s each."""
    solvers = ["auto", "m1", "m2", "cpsat", "search", "greedy"]
    for kind in ("sparse", "dense"):
        layers = (5,) if settings.quick else (5, 15)
        yield from _experiment_1(settings, kind, layers, 1, 3, solvers, sizes=(10, 30))


def density(settings: Settings):
    """Experiment 2: M1 against M2 at 15 x 10, as paths are added."""
    for paths in (1, 12) if settings.quick else (1, 2, 3, 4, 5, 6, 8, 12):
        for seed in range(1, 2 if settings.quick else 3):
            instance = random_instance(15, 10, 15 * paths, seed)
            for method in ("m1", "m2"):
                measure = partial(solve_checked, instance, 2 if settings.quick else 5, method)
                yield Trial(f"{paths}n paths", f"{seed} ({instance.density:.0%})", method, measure)


def solve_risk(d: int, points: int) -> dict:
    """The proven ranges for d Pareto risks at level 0.99, beside their closed forms."""
    bounds = mbap.var_bounds([lambda p: (1 - p) ** -0.5 - 1] * d, 0.99, points=points)
    worst, best = 2 * (d * (d - 1) / 0.01) ** 0.5 - d, max(9, d * 0.81 / 0.99)
    ranges = {"worst": (*bounds.worst, worst), "best": (*bounds.best, best)}
    note = "; ".join(f"{k} {a:.6g} to {b:.6g}, truly {c:.6g}" for k, (a, b, c) in ranges.items())
    return {"status": "bounded", "seconds": round(bounds.runtime, 2), "note": note}


def risk(settings: Settings):
    sizes = ((8, 10_000), (56, 10_000), (8, 100_000), (56, 100_000), (648, 10_000))
    for d, points in sizes[:1] if settings.quick else sizes:
        yield Trial(
            f"{d} risks", f"{points:,} points", "auto", partial(isolated, solve_risk, d, points)
        )


def solve_large(n: int, m: int, share: float, method: str, seconds: float) -> dict:
    random = np.random.default_rng(1)
    weights = random.integers(1, 101, (m, n))
    edges = None if share == 1 else [random.random((n, n)) < share for _ in range(m - 1)]
    row = timed(mbap.solve, mbap.Instance(weights, edges), time_limit=seconds, method=method)
    return row | {"note": f"{100 * (row['objective'] * n / weights.sum() - 1):.3f}% over the mean"}


def large(settings: Settings):
    everything = ("auto", "search", "greedy", "mip", "m1", "m2", "cpsat")
    for n, m, share in ((1000, 28, 0.3), (100_000, 10, 1)):
        for method in everything[:1] if settings.quick else everything:
            measure = partial(isolated, solve_large, n, m, share, method, 10)
            yield Trial(f"{n} x {m}", f"{share:.0%} dense", method, measure)
