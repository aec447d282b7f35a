"""Judges a plan that was made elsewhere by what plugins check, and by what they only state."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from mbap_plugin.core.scaling import as_fraction, as_number
from mbap_plugin.core.wording import listed
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.hooks.restricting import label_key
from mbap_plugin.hooks.restriction import Restriction
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.translation import Violation

_Held = dict[Hashable, dict[Hashable, Any]]  # by a holder's key, its items by theirs


class Terms(NamedTuple):
    """A domain's name, and the columns that its holders and its items are known by."""

    domain: str
    holder: tuple[str, ...]
    item: tuple[str, ...]


class PluginAudit:
    """`labels` are the holders, and then the items in layers, as a translation has them."""

    def __init__(
        self, call: Call, problem: Any, terms: Terms, labels: Sequence[Sequence[Hashable]]
    ) -> None:
        self._call, self._problem, self._terms = call, problem, terms
        self._holders = {label_key(label): label for label in labels[0]}
        self.rules = call.rules_to_check(problem, labels)

    def violations(self, result: Result, taken: Iterable[tuple[Any, Any]]) -> list[Violation]:
        """A plugin whose own check objects is left to speak, so that nothing is said twice."""
        checked = self.by_checks(result)
        objecting = {plugin for plugin, _ in checked}
        stated = [each for each in self.by_restrictions(taken) if each[0] not in objecting]
        return [violation for _, violation in (*checked, *stated)]

    def by_checks(self, result: Result) -> list[tuple[str, Violation]]:
        found = self._call.violations(self._problem, result)
        return [each for each in found if each[0] != self._terms.domain]

    def by_restrictions(self, taken: Iterable[tuple[Any, Any]]) -> list[tuple[str, Violation]]:
        """`taken` has (holder, item) pairs."""
        if not self.rules:
            return []
        held: _Held = {key: {} for key in self._holders}
        for holder, item in taken:
            held.get(label_key(holder), {})[label_key(item)] = item  # one who has left has no rules
        return [
            (plugin, self._violation(plugin, *broken))
            for plugin, restriction in self.rules
            for broken in _broken_rules(restriction, held)
        ]

    def _violation(self, plugin: str, key: Hashable, items: list[Any], why: str) -> Violation:
        holder = _by_column(self._terms.holder, self._holders[key])
        item = _by_column(self._terms.item, items[-1]) if items else {}
        who = ", ".join(f"{name} {value}" for name, value in holder.items())
        what = listed(" on ".join(map(str, x[::-1])) if len(item) > 1 else x for x in items)
        text = f'{who[0].upper()}{who[1:]} has {what}, and the plugin "{plugin}" {why}.'
        return Violation(plugin, text, holder | item)


def _by_column(columns: tuple[str, ...], label: Any) -> dict[str, Any]:
    return dict(zip(columns, label if len(columns) > 1 else [label], strict=True))


def _broken_rules(
    restriction: Restriction, held: _Held
) -> Iterator[tuple[Hashable, list[Any], str]]:
    for item, holder in map(label_key, restriction.forbidden):
        if item in held.get(holder, ()):
            yield holder, [held[holder][item]], "forbids that"
    for one, other in map(label_key, restriction.separated):
        for holder, own in held.items():
            if one != other and one in own and other in own:
                yield holder, [own[one], own[other]], "keeps them apart"
    for amounts, cap, holders, name in restriction.limits:
        by_key = {label_key(item): as_fraction(amount) for item, amount in amounts.items()}
        for holder in held if holders is None else filter(held.__contains__, label_key(holders)):
            counting = {key: item for key, item in held[holder].items() if by_key.get(key)}
            if (total := sum(map(by_key.__getitem__, counting), as_fraction(0))) > as_fraction(cap):
                limit = f'its limit "{name}"' if name else "its limit"
                why = f"counts {as_number(total)} toward {limit} of {cap}"
                yield holder, list(counting.values()), why
