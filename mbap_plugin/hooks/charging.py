"""What a plan pays for plugins' rules that have a cost, counted from its labels alone."""

from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.wording import listed
from mbap_plugin.hooks.restricting import label_key
from mbap_plugin.hooks.translation import Added


class Charged(NamedTuple):
    name: str  # the limit's, or else its plugin's
    holder: int
    item: Hashable  # the last that counts, if any
    amount: Fraction
    cost: Fraction
    message: str


def charges(
    added: Added, holders: Sequence[Any], held: Sequence[Sequence[Any]], noun: str
) -> Iterator[Charged]:
    """`held` has each holder's items, as (day, id). The `noun` for a holder begins a sentence."""
    for plugin, restriction in added:
        for amounts, cap, bound, name, cost in restriction.costs:
            by_key = {label_key(item): as_fraction(amount) for item, amount in amounts.items()}
            for k, holder in enumerate(holders):
                items = [item for item in held[k] if by_key.get(label_key(item))]
                over = sum(by_key[label_key(item)] for item in items) - as_fraction(cap)
                if over > 0 and (bound is None or label_key(holder) in label_key(bound)):
                    who = holder[-1] if isinstance(holder, tuple) else holder
                    what = listed(f"{duty} on {day}" for day, duty in items)
                    text = f"{noun} {who} has {what}, which is {as_number(over)} over a limit of "
                    text += f'the plugin "{plugin}".'
                    last = items[-1] if items else None
                    yield Charged(name or plugin, k, last, over, over * as_fraction(cost), text)
