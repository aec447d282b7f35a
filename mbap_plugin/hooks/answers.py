"""Calls a hook whose answers are all kept, and says which plugin gave each part of them.

pluggy returns a bare list, but a fault or a remedy must name its plugin.
"""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, TypeAlias

import pluggy

from mbap_plugin.core.errors import PluginError
from mbap_plugin.hooks.markers import PROJECT, hookimpl
from mbap_plugin.hooks.translation import Violation

Credited: TypeAlias = list[tuple[str, Any]]  # (plugin, part)


def credited_answers(hook: pluggy.HookCaller, arguments: Mapping[str, Any]) -> Credited:
    """Each restriction, violation or (name, engine), in the order that the plugins registered."""
    implementations = hook.get_hookimpls()
    if any(map(_wraps, implementations)):
        return _WrappedCall(hook.name, arguments).run(implementations)
    return [
        (each.plugin_name, part)
        for each in implementations
        for part in _parts(_call(each, arguments))
    ]


def _wraps(implementation: pluggy.HookImpl) -> bool:
    return bool(implementation.wrapper or implementation.hookwrapper)


def _call(implementation: pluggy.HookImpl, arguments: Mapping[str, Any]) -> Any:
    by_name = {name: arguments[name] for name in implementation.kwargnames if name in arguments}
    return implementation.function(*map(arguments.__getitem__, implementation.argnames), **by_name)


def _parts(answer: Any) -> list[Any]:
    if isinstance(answer, Mapping):
        return list(answer.items())
    if isinstance(answer, Iterable) and not isinstance(answer, str | Violation):
        return list(answer)
    return [] if answer is None else [answer]


def _rereadable(answer: Any) -> Any:
    return list(answer) if isinstance(answer, Iterator) else answer


def _same(one: Any, other: Any) -> bool:
    """A violation in other words, as a wrapper that translates gives it, is the same one."""
    if isinstance(one, Violation) and isinstance(other, Violation):
        return (one.rule, one.where) == (other.rule, other.where)
    return bool(one == other)


class _WrappedCall:
    """One call by pluggy's own rules, on stand-ins that note what each plugin adds."""

    def __init__(self, hook: str, arguments: Mapping[str, Any]) -> None:
        self.hook, self.arguments = hook, arguments
        self.credited: Credited = []
        self.manager = pluggy.PluginManager(PROJECT)

    def run(self, implementations: Sequence[pluggy.HookImpl]) -> Credited:
        for each in implementations:
            (self._add_wrapper if _wraps(each) else self._add_plain)(each)
        self.manager.hook.call()
        place = {each.plugin_name: at for at, each in enumerate(implementations)}
        return sorted(self.credited, key=lambda entry: place[entry[0]])

    def _add_plain(self, implementation: pluggy.HookImpl) -> None:
        @hookimpl
        def call() -> Any:
            answer = _rereadable(_call(implementation, self.arguments))
            self.credited += [(implementation.plugin_name, part) for part in _parts(answer)]
            return answer

        self.manager.register(SimpleNamespace(call=call))

    def _add_wrapper(self, implementation: pluggy.HookImpl) -> None:
        @hookimpl(wrapper=implementation.wrapper, hookwrapper=implementation.hookwrapper)
        def wrap() -> Generator[None, Any, Any]:
            return (yield from _call(implementation, self.arguments))

        @hookimpl(wrapper=True)
        def observe() -> Generator[None, Any, list[Any]]:
            return self._credit(implementation.plugin_name, (yield))

        for call in (wrap, observe):  # the one registered later is the outer one
            self.manager.register(SimpleNamespace(call=call))

    def _credit(self, wrapper: str, answers: Any) -> list[Any]:
        """What a wrapper passes on stays its giver's, and the rest is the wrapper's own."""
        if not isinstance(answers, list | tuple):
            raise PluginError(
                f'the {self.hook} wrapper of "{wrapper}" gave {answers!r}; it must return the list '
                "of answers that it got from its yield, with any of its own added"
            )
        passed_on = list(map(_rereadable, answers))
        given, self.credited = self.credited, []
        for part in (part for answer in passed_on for part in _parts(answer)):
            at = next((at for at, (_, earlier) in enumerate(given) if _same(earlier, part)), None)
            self.credited.append((wrapper if at is None else given.pop(at)[0], part))
        return passed_on
