"""Runs the campaign: python -m examples.benchmarks.campaign [ENGINE ...] [--cases N]

It prints every false verdict with its seed, and a line for each engine. It exits with 1 if any
verdict was false.
"""

import argparse
import itertools
import sys
import time
from collections import Counter

from .engines import ENGINES
from .judge import verdicts

_LONG_RUNS = ("M1", "M2", "cpsat")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("engines", nargs="*", metavar="ENGINE", help=", ".join(ENGINES))
    parser.add_argument(
        "--cases", type=int, help="default: 10,000 for M1, M2 and cpsat; else 2,000"
    )
    parser.add_argument("--seed", type=int, default=0, help="that of the first case")
    given = parser.parse_args()
    if unknown := set(given.engines) - set(ENGINES):
        parser.error(f"no such engine: {', '.join(unknown)}")
    false = 0
    for name in given.engines or ENGINES:
        cases = given.cases or (10_000 if name in _LONG_RUNS else 2_000)
        started, counts = time.monotonic(), Counter()
        for verdict in itertools.islice(verdicts(name, given.seed), cases):
            counts[verdict.outcome] += 1
            if verdict.outcome == "FALSE" or (
                verdict.outcome == "open" and ENGINES[name].is_complete
            ):
                print(name, *verdict, sep="; ", flush=True)
        false += counts["FALSE"]
        print(
            f"{name}: {cases:,} cases, {counts['optimal']:,} optimal, {counts['infeasible']:,} "
            f"infeasible, {counts['open']:,} left open, {counts['FALSE']:,} false, "
            f"{time.monotonic() - started:.0f} s",
            flush=True,
        )
    return int(false > 0)


if __name__ == "__main__":
    sys.exit(main())
