"""The annealing kernel's dealings with limits: what a swap costs, and where to try one."""

from typing import TypeAlias

from mbap_plugin.engines.runtime.jit import below, inlined, whole
from mbap_plugin.engines.search.energy import VIOLATION
from mbap_plugin.engines.search.state import Rules, State
from mbap_plugin.engines.search.tallies import (
    add_counts,
    add_swap,
    close,
)

LONGEST_UNDER_LIMITS = 32  # layers of a run, as each one then has its limits counted

_Runs: TypeAlias = tuple[tuple[int, int], tuple[int, int]]  # of layers, as (start, end)


@inlined
def overshoot(over: int, steepness: float, weight: float) -> int:
    return int(weight * (VIOLATION // 4 + over * steepness)) if over > 0 else 0


@inlined
def try_limits(
    rules: Rules, state: State, a: int, b: int, runs: _Runs, per_violation: float, most: float
) -> bool:
    """Move the limits' usage as a swap of these runs would, if that costs at most so much."""
    tally, over, count = state.tally, state.over, whole(0)
    for start, end in runs:
        for j in range(start, end):
            u, v = state.node[a, j], state.node[b, j]
            if rules.signature[j, u] != rules.signature[j, v]:
                count = add_swap(rules.coefficients, tally, rules.busy, j, u, v, count)
    count = add_counts(rules.links, tally, over, a, b, count)
    to_a = to_b = 0
    for place in range(count):
        q = tally.touched[place]
        if q < len(rules.steepness):
            steepness, weight = rules.steepness[q], state.weights[q]
            to_a += overshoot(over[a, q] + tally.change[q, 0], steepness, weight)
            to_b += overshoot(over[b, q] + tally.change[q, 1], steepness, weight)
            to_a -= overshoot(over[a, q], steepness, weight)
            to_b -= overshoot(over[b, q], steepness, weight)
    keep = per_violation * (to_a + to_b) <= most
    close(tally, over, a, b, count, keep)
    state.limit_violations[a] += keep * to_a
    state.limit_violations[b] += keep * to_b
    return keep


@inlined
def _draw_reach(state: State) -> int:
    """Mostly none or a few layers, and now and then enough to reach an end."""
    roll = below(state.random, 12)
    return LONGEST_UNDER_LIMITS if roll == 11 else max(0, roll - 5)


@inlined
def draw_repair(rules: Rules, state: State, a: int) -> tuple[int, int, int]:
    """A run through a limit that the tuple breaks, and often a partner who is idle if it is not."""
    m, n = rules.units.shape
    q = below(state.random, len(rules.spans))
    while state.over[a, q] <= 0:
        q = q + 1 if q + 1 < len(rules.spans) else 0
    j = rules.spans[q, 0] + below(state.random, rules.spans[q, 1] - rules.spans[q, 0])
    b = below(state.random, n)
    for _ in range(8 if below(state.random, 4) else 0):
        if rules.busy[j, state.node[a, j]] == rules.busy[j, state.node[b, j]]:
            b = below(state.random, n)
    return b, max(1, j - _draw_reach(state)), min(m, j + 1 + _draw_reach(state))
