"""Prices as the caller writes them. A `ValueError` finishes "<value> ..."."""

import math
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from mbap_plugin.core.arrays import widened
from mbap_plugin.core.wording import listed, suggestion
from mbap_plugin.domains.roster.rules import RULES, rule_of
from mbap_plugin.domains.roster.rules.units import read_kind, read_length, unless_json
from mbap_plugin.tables.times import show_length

_DEAREST, _HIGHEST_FACTOR = 10**9, 100
_PARTS_OF_PAY = ("rate", "overtime", "premiums", "contract")


def read_price(value: Any) -> int | float:
    try:
        is_number = isinstance(value, Real | Decimal | str) and not isinstance(value, bool)
        number = float(widened(value)) if is_number else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not 0 <= number <= _DEAREST:
        raise ValueError(f"is not a price: a number from 0 to {_DEAREST:,}")
    return int(number) if number.is_integer() else number


def rule_name(given: object, or_else: str | None = None) -> str:
    """As a keyword spells it. The kind in the name of a part is left as it is."""
    kind, dot, name = str(given).strip().rpartition(".")
    spelt = read_kind(kind) + dot + re.sub(r"[-\s]+", "_", name.casefold())
    if rule_of(spelt) is None:
        if or_else is not None:
            return or_else
        parts = (f"{kind}.{part}" for x in RULES if x.parts and dot for part in x.parts.names)
        known = [*(rule.name for rule in RULES if rule.state), *parts]
        hint = "; put semicolons between rules" if "," in spelt else suggestion(spelt, known)
        raise ValueError(f'has "{given}", which is not a rule{hint}')
    return spelt


def read_soft(value: Any) -> dict[str, int | float]:
    given = read_pairs(value, 'must give a price for each rule, as {"min_days_off": 50}')
    prices: dict[str, int | float] = {}
    for key, price in _flattened(given):
        if (name := rule_name(key)) in prices:
            raise ValueError(f"names {name} twice")
        prices[name] = _part(name, price, read_price)
    return prices


def _flattened(given: Mapping[Any, Any]) -> Iterator[tuple[str, Any]]:
    """TOML reads night.max_run as a table within a table."""
    for key, value in given.items():
        if isinstance(value, Mapping) and value:
            yield from ((f"{key}.{name}", price) for name, price in _flattened(value))
        else:
            yield key, value


def read_pay(value: Any) -> dict[str, Any]:
    """In text, a name that is no part of pay is a premium's."""
    given = dict(read_pairs(value, 'must give its parts, as {"rate": 22, "overtime": 1.5}'))
    if isinstance(value, str) and "premiums" not in given:
        premiums = {name: given.pop(name) for name in list(given) if name not in _PARTS_OF_PAY}
        given |= {"premiums": premiums} if premiums else {}
    pay: dict[str, Any] = {}
    for name, part in ((name, part) for name, part in given.items() if part is not None):
        if name not in _PARTS_OF_PAY:
            hint = suggestion(name, _PARTS_OF_PAY) or f"; they are {listed(_PARTS_OF_PAY)}"
            raise ValueError(f'has "{name}", which is not a part of pay{hint}')
        if name == "premiums":
            factors = read_pairs(part, 'must give premiums as factors, such as {"Sun": 2}').items()
            pay[name] = {str(key): _part(f"the premium {key}", x, _factor) for key, x in factors}
        elif name == "contract":
            pay[name] = show_length(_part(name, part, read_length))
        else:
            pay[name] = _part(name, part, read_price if name == "rate" else _factor)
    return pay


def _factor(value: Any) -> int | float:
    try:
        if 1 <= (factor := read_price(value)) <= _HIGHEST_FACTOR:
            return factor
    except ValueError:
        pass
    raise ValueError(f"is not a factor from 1 to {_HIGHEST_FACTOR}; time and a half is 1.5")


def read_cost_tolerance(value: Any) -> int | float | str:
    is_share = isinstance(value, str) and value.strip().endswith("%")
    try:
        number = read_price(value.strip()[:-1] if is_share else value)
    except ValueError:
        raise ValueError('is neither an amount of 0 or more, nor a share such as "1%"') from None
    return f"{number}%" if is_share else number


def _part(name: str, value: Any, read: Any) -> Any:
    try:
        return read(value)
    except ValueError as error:
        raise ValueError(f'has "{value}" for {name}, which {error}') from None


def read_pairs(value: Any, advice: str) -> Mapping[Any, Any]:
    def pairs(text: str) -> dict[str, str] | None:
        parts = [part.split("=") for part in text.split(",")]
        is_clear = all(len(x) == 2 for x in parts) and len({x[0] for x in parts}) == len(parts)
        return {name.strip(): price.strip() for name, price in parts} if is_clear else None

    given = unless_json(value, pairs) if isinstance(value, str) else value
    if not isinstance(given, Mapping):
        form = "NAME=N,NAME=N with each name once, and a point for decimals"
        raise ValueError(f"{advice}, or as the text {form}")
    return given
