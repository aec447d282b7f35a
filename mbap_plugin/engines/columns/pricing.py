"""One tuple's cheapest line: a shortest path with resources, by Lagrangian tolls and then labels.

The tolls give a bound on every way to finish a line. Labels are extended day by day, and only the
most promising are kept. The least bound of those that are dropped still bounds the answer.
"""

import math
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array, Floats, Ints
from mbap_plugin.engines.columns.network import Network
from mbap_plugin.engines.runtime.jit import helper, inlined, uniform, whole

COST, BOUND, WORK = range(3)  # the places in `Room.answer`
WIDEST = 2048
_NOISE = 1e-3  # on a label's rank, to part equal ones by chance
_EPSILON = 1e-7
_GROWTH = 1.4


class Labels(NamedTuple):
    """Of today and of yesterday, by turns."""

    state: Ints  # [turn, label]
    cost: Floats
    bound: Floats
    slack: Ints  # [turn, label, resource]
    parent: Array  # [day, label]
    letter: Array
    ranks: Floats  # of the ways to go on
    buckets: Ints  # a hash table of today's


class Room(NamedTuple):
    """Resources are in the order of the tuple's own."""

    tolls: Floats  # [tuple, resource], the best of the last search
    next_tolls: Floats  # likewise: where its steps ended
    strides: Floats  # likewise: how far each last moved
    trial: Floats
    over: Floats  # what the latest path passes each cap by
    tolled: Floats  # [day, letter]
    tolled_effects: Floats
    to_go: Floats  # by state
    least_to_go: Floats  # by state, of the resource that asks for work
    rest: Ints  # [day, resource, 2]: the least and the most that later days add
    labels: Labels
    path: Ints
    line: Ints
    answer: Floats
    random: Array


def empty_room(network: Network, random: Array) -> Room:
    (days, letters, _), (tuples, most) = network.amounts.shape, network.kept.shape
    labels = Labels(
        state=np.zeros((2, WIDEST + 1), np.int64),
        cost=np.zeros((2, WIDEST + 1)),
        bound=np.zeros((2, WIDEST + 1)),
        slack=np.zeros((2, WIDEST + 1, most), np.int64),
        parent=np.zeros((days, WIDEST + 1), np.uint16),
        letter=np.zeros((days, WIDEST + 1), np.uint16),
        ranks=np.zeros(WIDEST * letters),
        buckets=np.zeros(4 * WIDEST, np.int64),
    )
    by_resource = *np.zeros((2, tuples, most)), np.ones((tuples, most)), *np.zeros((2, most))
    costs = np.zeros((days, letters)), np.zeros(len(network.effect_costs))
    by_state, rest = np.zeros((2, network.graph.states)), np.zeros((days + 1, most, 2), np.int64)
    lines = np.zeros((2, days), np.int64)
    return Room._make([*by_resource, *costs, *by_state, rest, labels, *lines, np.zeros(3), random])


@inlined
def _effect(network: Network, arc: int) -> int:
    return whole(network.effect[arc]) if len(network.effect) else 0


@inlined
def _arcs(network: Network, k: int, day: int) -> tuple[int, int]:
    at = day * len(network.graph.roots) + network.shape[k]
    return network.graph.start[at], network.graph.start[at + 1]


@inlined
def _first_arc(network: Network, k: int, day: int, state: int) -> int:
    low, high = _arcs(network, k, day)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if network.graph.tail[middle] < state else (low, middle)
    return low


@helper
def _sweep(network: Network, room: Room, k: int, to_go: Floats) -> None:
    """The cheapest way from each state, at the room's tolled costs."""
    graph = network.graph
    for day in range(len(room.line) - 1, -1, -1):
        (first, end), costs, state, least = _arcs(network, k, day), room.tolled[day], -1, math.inf
        for arc in range(first, end):
            cost = costs[graph.letter[arc]] + room.tolled_effects[_effect(network, arc)]
            cost += to_go[graph.head[arc]]
            least = min(least, cost) if graph.tail[arc] == state else cost
            state = whole(graph.tail[arc])
            to_go[state] = least
        room.answer[WORK] += end - first


@helper
def _put_tolls(network: Network, room: Room, k: int, costs: Floats, weight: float) -> float:
    """The `trial` tolls, on `weight` times the costs. Returns what the caps refund."""
    refund, r = 0.0, 0
    for day in range(len(costs)):
        for letter in range(costs.shape[1]):
            cost = costs[day, letter]
            room.tolled[day, letter] = cost * weight if cost < math.inf else cost
    for effect in range(len(network.effect_costs)):
        room.tolled_effects[effect] = weight * network.effect_costs[effect]
    while network.kept[k, r] >= 0:
        q, toll = network.kept[k, r], room.trial[r]
        for day in range(len(costs) if toll else 0):
            for letter in range(costs.shape[1]):
                room.tolled[day, letter] += toll * network.amounts[day, letter, q]
        for effect in range(len(network.effect_costs)):
            room.tolled_effects[effect] += toll * network.effect_amounts[effect, q]
        refund, r = refund + toll * network.caps[k, q], r + 1
    return refund


@helper
def _follow(network: Network, room: Room, k: int, costs: Floats, count: int) -> float:
    """The path that the last sweep found. Returns its true cost, which may be infinite."""
    graph, state, total = network.graph, network.graph.roots[network.shape[k]], 0.0
    for r in range(count):
        room.over[r] = -network.caps[k, network.kept[k, r]]
    for day in range(len(costs)):
        arc, end = _first_arc(network, k, day, state), _arcs(network, k, day)[1]
        best, least = arc, math.inf
        while arc < end and graph.tail[arc] == state:
            cost = room.tolled[day, graph.letter[arc]] + room.tolled_effects[_effect(network, arc)]
            if cost + room.to_go[graph.head[arc]] < least:
                best, least = arc, cost + room.to_go[graph.head[arc]]
            arc += 1
        letter, effect, state = graph.letter[best], _effect(network, best), whole(graph.head[best])
        room.path[day], total = letter, total + costs[day, letter] + network.effect_costs[effect]
        for r in range(count):
            q = network.kept[k, r]
            room.over[r] += network.amounts[day, letter, q] + network.effect_amounts[effect, q]
    for r in range(count):
        total += network.prices[k, network.kept[k, r]] * room.over[r] if room.over[r] > 0 else 0.0
    return total


@helper
def _adjust(network: Network, room: Room, k: int, count: int) -> None:
    """A toll's stride grows while it goes one way, and halves when it turns (Rprop)."""
    for r in range(count):
        q, stride = network.kept[k, r], room.strides[k, r]
        if room.over[r] > 0 or (room.over[r] < 0 and room.trial[r] > 0):
            stride *= _GROWTH if stride * room.over[r] > 0 else -0.5
            room.strides[k, r] = stride = math.copysign(min(1e4, max(1e-3, abs(stride))), stride)
            toll = room.trial[r] + stride / network.largest[q]
            room.trial[r] = min(max(0.0, toll), network.prices[k, q])


@helper
def _find_tolls(
    network: Network, room: Room, k: int, costs: Floats, count: int, steps: int
) -> None:
    """It leaves the best tolls, and their sweep. Any line on the way may be the answer."""
    answer, root, is_swept = room.answer, network.graph.roots[network.shape[k]], False
    for r in range(count):
        room.trial[r] = room.next_tolls[k, r]
    for _ in range(steps):
        refund = _put_tolls(network, room, k, costs, 1.0)
        _sweep(network, room, k, room.to_go)
        if room.to_go[root] == math.inf:
            answer[BOUND] = math.inf
            return
        cost, is_swept = (
            _follow(network, room, k, costs, count),
            room.to_go[root] - refund > answer[BOUND],
        )
        if cost < answer[COST]:
            answer[COST] = cost
            for day in range(len(costs)):
                room.line[day] = room.path[day]
        for r in range(count if is_swept else 0):
            room.tolls[k, r] = room.trial[r]
        answer[BOUND] = max(answer[BOUND], room.to_go[root] - refund)
        if answer[BOUND] >= answer[COST] - _EPSILON:
            return
        _adjust(network, room, k, count)
    for r in range(count):
        room.next_tolls[k, r], room.trial[r] = room.trial[r], room.tolls[k, r]
    if not is_swept:
        _put_tolls(network, room, k, costs, 1.0)
        _sweep(network, room, k, room.to_go)


@helper
def _look_ahead(network: Network, room: Room, k: int, costs: Floats, count: int) -> int:
    """What later days can add. Returns the hard resource that asks for most work, or -1."""
    rest, asking = room.rest, -1
    for r in range(count):
        q = network.kept[k, r]
        for day in range(len(costs) - 1, -1, -1):
            least, most = 2**58, -(2**58)
            for letter in range(costs.shape[1]):
                if costs[day, letter] < math.inf:
                    least = min(least, network.amounts[day, letter, q])
                    most = max(most, network.amounts[day, letter, q])
            rest[day, r, 0] = rest[day + 1, r, 0] + least
            rest[day, r, 1] = rest[day + 1, r, 1] + most + network.most_effects[day, q]
        if network.prices[k, q] == math.inf and rest[0, r, 0] < (
            rest[0, asking, 0] if asking >= 0 else 0
        ):
            asking = r
    if asking >= 0:
        for r in range(count):
            room.trial[r] = r == asking
        _put_tolls(network, room, k, costs, 0.0)
        _sweep(network, room, k, room.least_to_go)
        for r in range(count):
            room.trial[r] = room.tolls[k, r]
        _put_tolls(network, room, k, costs, 1.0)
    return asking


@helper
def _threshold(ranks: Floats, count: int, width: int) -> float:
    """Under which nearly `width` of these lie, and no more."""
    low, high = math.inf, -math.inf
    for at in range(count):
        low, high = min(low, ranks[at]), max(high, ranks[at])
    for _ in range(40):
        middle, under = (low + high) / 2, 0
        for at in range(count):
            under += ranks[at] <= middle
        low, high = (middle, high) if under <= width else (low, middle)
        if 0.8 * width <= under <= width:
            break
    return low


@helper
def _extend(
    network: Network,
    room: Room,
    k: int,
    costs: Floats,
    at: tuple[int, int, int, int],
    sizes: tuple[int, int],
) -> int:
    """Take one arc from a label, into the next free place. Returns how many labels there are."""
    labels, (day, label, arc, new), (count, asking) = room.labels, at, sizes
    letter, head, effect = network.graph.letter[arc], network.graph.head[arc], _effect(network, arc)
    old, now, key = day & 1, 1 - (day & 1), np.uint64(head)
    cost, refund = labels.cost[old, label] + costs[day, letter] + network.effect_costs[effect], 0.0
    for r in range(count):
        q, least = network.kept[k, r], room.rest[day + 1, r, 0]
        slack = labels.slack[old, label, r] - network.amounts[day, letter, q]
        slack -= network.effect_amounts[effect, q]
        if r == asking and slack < room.least_to_go[head]:
            return new
        cost += network.prices[k, q] * (least - slack) if slack < least else 0.0
        labels.slack[now, new, r] = slack = min(max(slack, least), room.rest[day + 1, r, 1])
        refund += room.tolls[k, r] * slack
        key = (key + np.uint64(slack)) * np.uint64(0x9E3779B97F4A7C15)
    bound = cost - refund + room.to_go[head]
    if bound >= room.answer[COST] - _EPSILON:
        return new
    bucket, place = whole((key * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(40)), new
    mask = min(len(labels.buckets), labels.buckets[-1]) - 1
    while labels.buckets[bucket & mask] >= 0 and place == new:
        other = labels.buckets[bucket & mask]
        is_same = labels.state[now, other] == head
        for r in range(count):
            is_same &= labels.slack[now, other, r] == labels.slack[now, new, r]
        place, bucket = (other, bucket) if is_same else (new, bucket + 1)
    if place == new or cost < labels.cost[now, place]:
        labels.buckets[bucket & mask], labels.state[now, place] = place, head
        labels.cost[now, place], labels.bound[now, place] = cost, bound
        labels.parent[day, place], labels.letter[day, place] = label, letter
    return new + (place == new)


@helper
def _beam(network: Network, room: Room, k: int, costs: Floats, count: int, width: int) -> None:
    labels, graph, answer, dropped = room.labels, network.graph, room.answer, math.inf
    sizes, alive = (count, _look_ahead(network, room, k, costs, count)), 1
    labels.state[0, 0], labels.cost[0, 0] = graph.roots[network.shape[k]], 0.0
    labels.bound[0, 0], labels.buckets[-1] = answer[BOUND], 2 << int(math.log2(width))
    for r in range(count):
        labels.slack[0, 0, r] = network.caps[k, network.kept[k, r]]
    for day in range(len(costs)):
        old, end, threshold, new = day & 1, _arcs(network, k, day)[1], math.inf, 0
        for bucket in range(labels.buckets[-1]):
            labels.buckets[bucket] = -1
        for is_taking in range(2):
            ways = 0
            for label in range(alive):
                state = labels.state[old, label]
                arc, base = (
                    _first_arc(network, k, day, state),
                    labels.bound[old, label] - room.to_go[state],
                )
                while arc < end and graph.tail[arc] == state:
                    bound = base + room.tolled[day, graph.letter[arc]] + room.to_go[graph.head[arc]]
                    bound += room.tolled_effects[_effect(network, arc)]
                    if bound < answer[COST] - _EPSILON:
                        if not is_taking:
                            labels.ranks[ways] = bound + _NOISE * uniform(room.random)
                        elif labels.ranks[ways] <= threshold and new < width:
                            new = _extend(network, room, k, costs, (day, label, arc, new), sizes)
                        else:
                            dropped = min(dropped, bound)
                        ways += 1
                    arc += 1
            if ways > width and not is_taking:
                threshold = _threshold(labels.ranks, ways, width)
        answer[WORK] += 6 * (ways + alive) + 3 * new * (4 + count)
        alive = new
    if alive:  # at the end all have the same state and no slack, so they are one
        answer[COST], label = labels.cost[len(costs) & 1, 0], 0
        for day in range(len(costs) - 1, -1, -1):
            room.line[day], label = labels.letter[day, label], whole(labels.parent[day, label])
    answer[BOUND] = min(dropped, answer[COST] - _EPSILON)


@helper
def cheapest_line(
    network: Network, room: Room, k: int, costs: Floats, to_beat: float, steps: int, width: int
) -> None:
    """Its cost and a bound go in the room's `answer`. Only one under `to_beat` gets a line."""
    count, answer = 0, room.answer
    while network.kept[k, count] >= 0:
        count += 1
    answer[COST], answer[BOUND], answer[WORK] = to_beat, -math.inf, 0
    _find_tolls(network, room, k, costs, count, steps)
    if answer[BOUND] < answer[COST] - _EPSILON:
        _beam(network, room, k, costs, count, width)
