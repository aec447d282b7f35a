"""Trades of one duty for another, by which a driver gets a date off."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from mbap_plugin.core.wording import show_money
from mbap_plugin.domains.roster.cover.plugin_checks import PluginChecks
from mbap_plugin.domains.roster.cover.room import Room
from mbap_plugin.domains.roster.depot import Duty
from mbap_plugin.domains.roster.trading import Published


class Swap(NamedTuple):
    partner: int
    taken: Duty  # by the driver, from the partner
    more_work: int  # for the driver, in seconds
    cost: Fraction
    provided: str | None


def legal_swaps(roster: Published, plugins: PluginChecks, k: int, given: int) -> list[Swap]:
    """The cheapest first; then those with no catch, the most even, and the nearest."""
    day = roster.depot.duties[given].day
    return sorted(
        _swaps(roster, plugins, k, given),
        key=lambda x: (
            x.cost,
            bool(x.provided),
            abs(x.more_work),
            abs(x.taken.day - day),
            x.partner,
        ),
    )


def _swaps(roster: Published, plugins: PluginChecks, k: int, given: int) -> Iterator[Swap]:
    depot, room = roster.depot, Room(roster.depot, roster.held)
    duty = depot.duties[given]
    for partner in (x for x in range(len(depot.drivers)) if duty.day not in roster.on[x]):
        for moves in roster.exchanges(k, given, partner):
            taken, lines = depot.duties[moves[1].duty], roster.after(moves)
            # The quick look knows nothing of rules that a line breaks already.
            looks = ((k, moves[1].duty, duty), (partner, given, taken))
            if any(
                not room.fits(new, old)[x] and not roster.breaks_now(x) for x, new, old in looks
            ):
                continue
            if roster.first_obstacle(lines) or plugins.obstacle(moves):
                continue
            cost, terms = 2 * (depot.change_cost or Fraction(0)), []
            for each, line in lines.items():
                added, bent = roster.added(each, line)
                cost += added
                terms += [f"{depot.drivers[each].label} waives a request"] * bool(
                    roster.requests_lost(each, line)
                )
                terms += [f"a rule bends for {show_money(x.cost)}: {x.message[:-1]}" for x in bent]
            yield Swap(partner, taken, taken.work - duty.work, cost, ", and ".join(terms) or None)
