"""Parallel machines: the grid of Kowalczyk and Leus, published instances, and a large one."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
from harness import Settings, Trial, isolated, timed

import mbap_plugin as mbap


def _schedule(durations, machines, conflicts, seconds) -> dict:
    jobs = pd.DataFrame({"job": range(len(durations)), "duration": durations})
    return timed(mbap.schedule, jobs, machines, conflicts, time_limit=seconds)


def grid(settings: Settings):
    """One random instance for each of the 255 cells. The slower peer gets every third."""
    from peers import machine_model

    shapes = [(10, 5), *itertools.product((25, 50, 75, 100), (5, 10, 15, 20))]
    cells = list(itertools.product(shapes, (10, 50, 100), (1, 2, 3, 4, 5)))
    seconds = 1 if settings.quick else 10
    solvers = (("auto", _schedule), ("textbook CP-SAT", machine_model))
    for number, cell in enumerate(cells[::50] if settings.quick else cells):
        (jobs, machines), longest, tenths = cell
        random = np.random.default_rng([jobs, machines, longest, tenths])
        durations = random.integers(1, longest + 1, jobs).tolist()
        conflicts = np.argwhere(np.triu(random.random((jobs, jobs)) < tenths / 10, 1)).tolist()
        for solver, solve in solvers[: 1 if number % 3 else 2]:
            measure = partial(solve, durations, machines, conflicts, seconds)
            yield Trial(
                f"{jobs} jobs", f"{machines} machines, 1-{longest}, 0.{tenths}", solver, measure
            )


def published_shops(data):
    """The kind, the name, the published value, the durations and the conflicts."""
    random = np.random.default_rng(0)
    known = [] if data is None else pd.read_csv(data / "machines" / "known_values.csv").to_numpy()
    for file, _, value in known:
        text = (data / "machines" / file).read_text()
        lines = [line.split() for line in text.splitlines() if line.strip()]
        kind, _, name = file.partition("/")
        if kind == "pcmax":
            yield (
                kind,
                f"{name} on {text.split()[3]}",
                value,
                list(map(int, text.split()[4:-1])),
                [],
            )
        elif kind == "dimacs":
            size = next(int(line[2]) for line in lines if line[0] == "p")
            edges = [(int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[0] == "e"]
            yield kind, name, value, [1] * size, edges
        elif kind == "bppc":
            pairs = [(int(line[0]) - 1, int(x) - 1) for line in lines[1:] for x in line[2:]]
            yield kind, name, value, [int(line[1]) for line in lines[1:]], pairs
        else:
            for at in range(1, len(lines), 62):
                sizes = [float(line[0]) for line in lines[at + 2 : at + 62]]
                # The file's order is the solution. Items k, k + 3 and so on stay a layer.
                layers = random.permuted(np.reshape(sizes, (20, 3)), axis=0)
                yield "falkenauer", lines[at][0], value, layers.ravel(), []


def published(settings: Settings):
    """Needs --data. Each case's name ends with the value that its source publishes."""
    seconds = 2 if settings.quick else 30
    for kind, name, value, durations, conflicts in published_shops(settings.data):
        counts = {"dimacs": [value, value - 1], "bppc": [value], "falkenauer": [20]}
        for count in map(int, counts.get(kind, name.split()[-1:])):
            measure = partial(_schedule, durations, count, conflicts, seconds)
            yield Trial(kind, f"{name}, {count} machines: {value:g}", "auto", measure)
        if kind == "falkenauer":
            layers = mbap.Instance(durations.reshape(20, 3).T)
            measure = partial(timed, mbap.solve, layers, time_limit=seconds)
            yield Trial("falkenauer, 3 layers", f"{name}: {value:g}", "auto", measure)


def solve_back_end(jobs: int, machines: int, conflicts: int, longest: int, seconds: int) -> dict:
    random = np.random.default_rng(1)
    pairs = random.integers(0, jobs, (2 * conflicts, 2))
    pairs = pd.DataFrame(np.sort(pairs[pairs[:, 0] != pairs[:, 1]])).drop_duplicates()[:conflicts]
    return _schedule(
        random.integers(1, longest + 1, jobs), machines, pairs if conflicts else None, seconds
    )


def solve_planted(seed: int) -> dict:
    """5,000 jobs, cut from 2,000 full machines of length 1,000, which is thus the optimum."""
    random, durations = np.random.default_rng(seed), []
    for pieces in [2, 3] * 1000:
        cuts = np.sort(random.choice(np.arange(1, 1000), pieces - 1, replace=False))
        durations += np.diff(cuts, prepend=0, append=1000).tolist()
    return _schedule(random.permutation(durations), 2000, None, 5)


def back_end(settings: Settings):
    """Large shops. Each call has a fresh process, so it also loads whatever kernels it needs."""
    shops = [  # jobs, machines, conflicts, the longest duration, the time limit
        (10_000, 100, 50_000, 100, 1),
        (10_000, 100, 50_000, 1_000_000, 1),
        *itertools.product((10_000, 100_000, 1_000_000), (200, 3000), [0], [100], [10]),
        (100_000, 3000, 0, 1_000_000, 10),
    ]
    for shop in shops[:1] if settings.quick else shops:
        jobs, machines, conflicts, longest, seconds = shop
        case = f"{machines} machines, {conflicts} conflicts, 1-{longest}, {seconds} s"
        yield Trial(f"{jobs} jobs", case, "auto", partial(isolated, solve_back_end, *shop))
    for seed in range(0 if settings.quick else 5):
        yield Trial("planted", f"seed {seed}", "auto", partial(isolated, solve_planted, seed))
