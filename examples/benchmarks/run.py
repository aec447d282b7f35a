"""Runs the benchmarks: python examples/benchmarks/run.py [SUITE ...] [--quick] [--data FOLDER]

Each suite gets a CSV, a table and a plot in --out. Stop it at any time; it resumes where it was.
Run nothing else meanwhile: the solvers take turns, case by case, so that they meet the same noise.
"""

import argparse
from pathlib import Path

import agreements
import comfort
import costs
import fleets
import hosting
import machines
import off_grid
import paper
import quarter
import repairs
import rosters
import rotas
import shifts
import shortages
from harness import Settings, listing, record, summary
from matplotlib.figure import Figure

import mbap_plugin as mbap


def by_group(rows):
    return [summary(rows, ["group"]), summary(rows, [])]


def by_case(rows):
    return [listing(rows)]


PEERS = ("CP-SAT", "HiGHS", "textbook CP-SAT", "load model")

# Each suite, and the tables that show its result.
SUITES = {
    "depots": (rosters.depots, by_case),
    "dense": (paper.dense, by_group),
    "sparse": (paper.sparse, by_group),
    "sparse15": (paper.sparse15, by_group),
    "off_grid": (off_grid.off_grid, off_grid.against_the_better),
    "large": (paper.large, by_case),
    "methods": (paper.methods, by_case),
    "density": (paper.density, by_group),
    "real_life": (rosters.real_life, by_case),
    "repairs": (repairs.repairs, by_case),
    "quarter": (quarter.quarter, by_case),
    "comfort": (comfort.comfort, by_case),
    "agreements": (agreements.agreements, by_case),
    "shortages": (shortages.shortages, by_case),
    "costs": (costs.costs, by_case),
    "shifts": (shifts.shifts, by_case),
    "rotating": (rotas.rotating, rotas.by_solver),
    "rotas": (rotas.dublin, by_case),
    "published": (machines.published, by_case),
    "grid": (machines.grid, by_group),
    "back_end": (machines.back_end, by_case),
    "unrelated": (fleets.unrelated, fleets.against_the_peers),
    "fleets": (fleets.fleets, by_case),
    "fewest": (fleets.fewest, by_case),
    "risk": (paper.risk, by_case),
    "hosting": (hosting.hosting, by_case),
}


def plot(rows, name: str, path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots(subplot_kw={"xscale": "log", "xlabel": "seconds", "title": name})
    axes.set_ylabel("cases closed (optimal or proven infeasible)")
    for solver, own in rows[rows.closed].groupby("solver"):
        axes.step(sorted(own.seconds), range(1, len(own) + 1), where="post", label=solver)
    if rows.closed.any():
        axes.legend()
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--quick", action="store_true", help="a few cases, with short limits")
    parser.add_argument("--no-peers", action="store_true", help="only this package")
    parser.add_argument("--data", type=Path, help="the outside data; see docs/benchmarks.md")
    parser.add_argument("--out", type=Path, default=Path("benchmark-results"))
    given = parser.parse_args()
    if unknown := set(given.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    out = given.out / "quick" if given.quick else given.out
    out.mkdir(parents=True, exist_ok=True)
    mbap.warmup()
    for name in given.suites or SUITES:
        trials, tables = SUITES[name]
        every = trials(Settings(given.quick, given.data, out))
        wanted = (each for each in every if not (given.no_peers and each.solver in PEERS))
        rows = record(out / f"{name}.csv", wanted)
        if rows.empty:
            print(f"{name}: skipped, as it needs --data\n")
            continue
        text = "\n\n".join(table.to_string(index=False, na_rep="") for table in tables(rows))
        (out / f"{name}.txt").write_text(text + "\n")
        plot(rows, name, out / f"{name}.png")
        print(f"{name}\n{text}\n", flush=True)


if __name__ == "__main__":
    main()
