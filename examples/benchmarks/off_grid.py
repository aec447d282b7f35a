"""Sparse instances away from the paper's sizes: does `auto` lose to one of its parts, or a peer?"""

import itertools
from functools import partial

import numpy as np
import pandas as pd
from harness import Settings, Trial
from paper import solve_checked

import mbap_plugin as mbap

TUPLES, LAYERS, HEAVIEST = (20, 40, 70, 120, 200), (7, 21, 35), (100, 2000)


def random_edges_instance(n: int, m: int, density: float, heaviest: int) -> mbap.Instance:
    """Uniform weights. Each cut has one random perfect matching, and other edges by chance."""
    random = np.random.default_rng([n, m, heaviest])
    edges = random.random((m - 1, n, n)) < (density * n - 1) / (n - 1)
    for cut in edges:
        cut[np.arange(n), random.permutation(n)] = True
    return mbap.Instance(random.integers(1, heaviest + 1, (m, n)), edges)


def off_grid(settings: Settings):
    """Each size with about 3 and about 10 edges a node, within densities of 2% to 30%."""
    from peers import load_model

    seconds = 1 if settings.quick else 10
    sizes = list(itertools.product(TUPLES, LAYERS))
    for number, (n, m) in enumerate(sizes[::7] if settings.quick else sizes):
        for turn, degree in enumerate((3, 10)):
            density, heaviest = min(0.3, max(0.02, degree / n)), HEAVIEST[(number + turn) % 2]
            instance = random_edges_instance(n, m, density, heaviest)
            for solver, measure in {
                "auto": partial(solve_checked, instance, seconds),
                "search": partial(solve_checked, instance, seconds / 2, "search"),
                "load model": partial(load_model, instance, seconds),
            }.items():
                yield Trial(f"{n} x {m}", f"{density:.1%}, to {heaviest}", solver, measure)


def against_the_better(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """By how much `auto` is heavier than the better of the other two. Below 0 it is lighter."""
    table = rows.set_index(["group", "case", "solver"]).objective.unstack(sort=False)
    table["auto, % over"] = 100 * (table.auto / table.drop(columns="auto").min(axis=1) - 1)
    overall = table["auto, % over"].agg(["mean", "min", "max"])
    return [table.round(3).reset_index(), overall.round(3).reset_index()]
