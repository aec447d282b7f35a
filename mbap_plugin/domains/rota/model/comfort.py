"""A rota's comfort. Prices on a few days are a roster's own; shares become spreads round the cycle.

Every driver works the whole cycle, so all have the same part of each share. What is left to want is
that it comes evenly: any few weeks in a row should hold about their part.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Array
from mbap_plugin.core.comfort import Comfort, Node, PricedLimit, StepPrice
from mbap_plugin.core.cycle import Place, Window
from mbap_plugin.domains.roster.comfort import ROTA_MEASURES
from mbap_plugin.domains.roster.comfort.board import Board
from mbap_plugin.domains.roster.comfort.measure import Burden, Share
from mbap_plugin.domains.roster.model.comfort import stated
from mbap_plugin.domains.roster.model.slots import Slots
from mbap_plugin.domains.rota.model.folding import place
from mbap_plugin.domains.rota.week import Lines, Week
from mbap_plugin.tables.times import MINUTE

_LONGEST_SPAN = 16  # weeks
# In a burden's price. Fewer come before evener: after a worked weekend a free one may make too long
# a run, and then only those that come in pairs can be had.
_EACH_OCCASION, _UNEVEN = 7, 0.3


class Priced(NamedTuple):
    comfort: Comfort | None
    windows: list[Window]
    events: list[Window]


def price_comfort(week: Week, lines: Lines, n: int, first_event: int) -> Priced:
    """The measures state themselves for three weeks, and what ends in the middle one is kept.

    `n` includes the spare tuples.
    """
    if not (given := week.depot.comfort):
        return Priced(None, [], [])
    weights = {each.name: each.in_rota * given.get(each.name, 0) for each in ROTA_MEASURES}
    board, prices = stated(Slots(replace(week.unrolled(3), comfort=weights)), n)
    longest, steps = min(_LONGEST_SPAN, max(lines.lengths) // 2), []
    windows: list[Window] = []
    events: list[Window] = []
    for price in prices:
        match price:
            case StepPrice():
                steps.append(replace(price, values=np.asarray(price.values)[:8]))
            case PricedLimit() if price.nodes and _is_central(max(price.nodes)[0] - 1):
                cap = float(np.ravel(price.cap)[0])
                window = Window(_folded(price.coefficients, board.n), cap, price=price.price)
                windows.append(
                    replace(window, square_price=price.square_price, both_ways=price.both_ways)
                )
            case Share():
                windows += _spread_share(board, price, longest, len(lines))
            case Burden():
                occasions = [each for each in price.occasions if _is_central(each[-1])]
                numbers = range(
                    first_event + len(events), first_event + len(events) + len(occasions)
                )
                worked = (
                    {node: 1 for day in each for node, _ in board.on(day)} for each in occasions
                )
                events += [Window(_folded(nodes, board.n, int), 0) for nodes in worked]
                least = sum(max(len(board.working(day)) for day in each) for each in occasions)
                windows += _spread_burden(numbers, least / len(lines), longest, price.price)
    comfort = Comfort(
        steps,
        (),
        week.depot.tolerance / MINUTE,
        board.busy[:8],
        range(len(lines)) if n > len(lines) else None,
    )
    return Priced(comfort, windows, events)


def _is_central(day: int) -> bool:
    return day // 7 == 1


def _folded(nodes: Mapping[Node, float], n: int, kind: type = float) -> dict[Place, Array]:
    amounts: dict[Place, Array] = defaultdict(lambda: np.zeros(n, kind))
    for (layer, node), amount in nodes.items():
        amounts[place(layer - 1, 1)][node] = amount
    return amounts


def _gap(share: float) -> int:
    """How many weeks hold one of the rarer sort, if this share of them is of one sort."""
    return round(1 / min(share, 1 - share))


def _spread_share(board: Board, share: Share, longest: int, lines: int) -> Iterator[Window]:
    nodes = {node: 1.0 for node in share.nodes if _is_central(node[0] - 1)}
    everyone = sum(map(len, board.days[7:14]))
    if 0 < len(nodes) < everyone and longest > 1:
        span, week = min(longest, _gap(len(nodes) / everyone)), _folded(nodes, board.n)
        amounts = {(back, layer): x for back in range(span) for (_, layer), x in week.items()}
        target = span * len(nodes) / lines
        yield Window(amounts, target, square_price=share.price / span, both_ways=True)


def _spread_burden(events: range, least: float, longest: int, price: float) -> Iterator[Window]:
    """`least` is the fewest that can be worked in a week, on average."""
    if not 0 < least < len(events):
        return
    yield Window({}, 0, [(event, 0) for event in events], price=_EACH_OCCASION * price)
    spans = {min(longest, times * _gap(least / len(events))) for times in (1, 2)}
    for span in sorted(spans - {0, 1}):
        counting = [(event, back) for event in events for back in range(span)]
        yield Window({}, span * least, counting, square_price=_UNEVEN * price, both_ways=True)
