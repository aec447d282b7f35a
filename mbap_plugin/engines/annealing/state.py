"""Where a walk stands, and how the kernel keeps that up to date."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.core.sums import Level
from mbap_plugin.engines.annealing.energy import Parameters, set_violated
from mbap_plugin.engines.runtime.jit import inlined, whole

RULE, PENALTY, COST, LOAD, COMFORT = map(int, Level)
FIRM = CEILING = len(Level)  # after the levels: in a change its firm cost, in totals the free cost
LISTED, OUTSIDE, FOUND, IS_STALE = range(4)  # the places in `Account.counts`


class Split(NamedTuple):
    node: Array  # [tuple, layer]
    owner: Array  # [layer, node]
    prefix: Ints  # [tuple, layer]: the load before that layer
    over: Ints  # [tuple, sum]: usage less cap
    passed: Bools


class Account(NamedTuple):
    on_nodes: Floats  # [tuple, level]: what its edges and nodes cost
    on_sums: Floats
    totals: Floats  # by level. Comfort counts from where the walk began
    weights: Floats  # of violations: by sum, and last for edges and nodes
    band: Ints  # [tuple, 2]: the least and the most load of a solution that is worth keeping
    is_outside: Bools
    member: Bools  # the tuples that this walk may change
    listed: Ints  # those of them that need attention, in no order
    list_place: Ints
    counts: Ints


class Best(NamedTuple):
    node: Array
    is_stale: Bools  # by tuple
    totals: Floats


@inlined
def swap(units: Ints, split: Split, a: int, b: int, start: int, end: int) -> None:
    node, prefix, gain = split.node, split.prefix, 0
    for j in range(start, end):
        u, v = node[a, j], node[b, j]
        node[a, j], node[b, j], split.owner[j, v], split.owner[j, u] = v, u, a, b
        gain += (units[j, v] - units[j, u]) * (j > 0)
        prefix[a, j + 1] += gain
        prefix[b, j + 1] -= gain
    for j in range(end + 1, prefix.shape[1]):
        prefix[a, j] += gain
        prefix[b, j] -= gain


@inlined
def review(account: Account, params: Parameters, k: int, load: int) -> None:
    """Keep the list of tuples that need attention, and the count of those outside their band."""
    counts, is_outside = account.counts, not account.band[k, 0] <= load <= account.band[k, 1]
    counts[OUTSIDE] += whole(is_outside) - whole(account.is_outside[k])
    account.is_outside[k] = is_outside
    wanted = (is_outside or load > params.target) and params.per_excess > 0
    for level in range(COST + params.lists_costs if params.lightens else PENALTY):
        wanted |= account.on_nodes[k, level] + account.on_sums[k, level] > 0
    wanted &= account.member[k]
    counts[LISTED] = set_violated(account.listed, account.list_place, counts[LISTED], k, wanted)


@inlined
def is_best(account: Account, best: Best, lightens: bool) -> bool:
    totals, saved = account.totals, best.totals[PENALTY] - account.totals[PENALTY]
    if not saved:
        saved = max(best.totals[COST], totals[CEILING]) - max(totals[COST], totals[CEILING])
    if totals[RULE] or saved < 0 or (account.counts[OUTSIDE] and not (lightens and saved)):
        return False
    return bool(lightens or saved or totals[COMFORT] < best.totals[COMFORT])


@inlined
def keep(split: Split, account: Account, best: Best) -> int:
    """Returns the heaviest load."""
    (n, m), heaviest = split.node.shape, split.prefix[0, -1]
    for k in range(n):
        heaviest = max(heaviest, split.prefix[k, m])
        for j in range(m if best.is_stale[k] else 0):
            best.node[k, j] = split.node[k, j]
        best.is_stale[k] = False
    best.totals[PENALTY], best.totals[COST] = account.totals[PENALTY], account.totals[COST]
    best.totals[COMFORT] = account.totals[COMFORT] - 1e-9 * abs(account.totals[COMFORT])
    account.counts[FOUND] += 1
    return int(heaviest)
