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


def published(settings: Settings):
    """Needs --data. Each case's name ends with the value that its source publishes."""
    if settings.data is None:
        return
    folder, seconds = settings.data / "machines", 2 if settings.quick else 30
    for file, _, value in pd.read_csv(folder / "known_values.csv").itertuples(index=False):
        lines = [line.split() for line in (folder / file).read_text().splitlines() if line.strip()]
        kind, _, name = file.partition("/")
        cases = []
        if kind == "pcmax":
            words = [word for line in lines for word in line]
            cases = [(f"{name}: {value:g}", list(map(int, words[4:-1])), int(words[3]), [])]
        elif kind == "dimacs":
            size = next(int(line[2]) for line in lines if line[0] == "p")
            edges = [(int(line[1]) - 1, int(line[2]) - 1) for line in lines if line[0] == "e"]
            counts = (int(value), int(value) - 1)
            cases = [(f"{name} on {n}: {value:g} colours", [1] * size, n, edges) for n in counts]
        elif kind == "bppc":
            pairs = [(int(line[0]) - 1, int(x) - 1) for line in lines[1:] for x in line[2:]]
            cases = [(f"{name}: 150", [int(line[1]) for line in lines[1:]], int(value), pairs)]
        else:
            yield from _triplets(lines, seconds)
        for case, *problem in cases:
            yield Trial(kind, case, "auto", partial(_schedule, *problem, seconds))


def _triplets(lines, seconds):
    random = np.random.default_rng(0)
    for at in range(1, len(lines), 62):
        sizes = np.array([float(line[0]) for line in lines[at + 2 : at + 62]])
        case = f"{lines[at][0]}: 100"
        yield Trial(
            "falkenauer",
            case,
            "auto",
            partial(_schedule, random.permutation(sizes), 20, [], seconds),
        )
        layers = mbap.Instance(random.permuted(sizes.reshape(20, 3).T, axis=1))
        yield Trial(
            "falkenauer, 3 layers",
            case,
            "auto",
            partial(timed, mbap.solve, layers, time_limit=seconds),
        )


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
