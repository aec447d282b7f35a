"""Which rules to offer as soft: those that an explanation names, or failing that, more."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from mbap_plugin.core.wording import listed
from mbap_plugin.domains.roster.depot import Depot
from mbap_plugin.domains.roster.reading.rule_checks import rules_given
from mbap_plugin.domains.roster.rules import RULES

_PRICE = 100  # an example. Whether there is a roster does not depend on it


def soft_offers(
    depot: Depot, soft: Mapping[str, float] | None, explanation: str
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each sentence with the changes that it stands for. At no price, a trial need not search."""
    given = rules_given(depot.rules, depot.drivers) - depot.soft.keys()
    hard = [rule for rule in RULES if rule.state and rule.name in given]
    named = [x.name for x in hard if re.search(rf"(?<![\w.]){x.name}\b", explanation)]
    akin = [x.name for x in hard if x.name in named or {x.needs, *x.reads} & {*named}]
    every = [x.name for x in hard]  # an explanation names one obstacle, and others may lie behind
    for names in filter(None, dict.fromkeys(map(tuple, (named, akin, every)))):
        prices = {**(soft or {}), **dict.fromkeys(names, _PRICE)}
        keyword = ", ".join(f'"{name}": {price}' for name, price in prices.items())
        flag = ",".join(f"{name}={price}" for name, price in prices.items())
        which = listed(names) if {*names} <= {*akin} else "the rules"
        sentence = (
            f"For the roster that bends {which} least, give a price: soft={{{keyword}}} "
            f"(--soft {flag})."
        )
        yield sentence, {"soft": dict.fromkeys(prices, 0)}
