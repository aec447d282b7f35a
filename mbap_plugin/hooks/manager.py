"""Finds plugins, and calls their hooks."""

import functools
import importlib
import inspect
import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from types import SimpleNamespace
from typing import Any

import pluggy

from mbap_plugin.core.errors import InputError, PluginError
from mbap_plugin.core.options import Options
from mbap_plugin.core.wording import suggestion
from mbap_plugin.hooks import specs
from mbap_plugin.hooks.answers import Credited, credited_answers
from mbap_plugin.hooks.domains import DOMAINS
from mbap_plugin.hooks.markers import PROJECT

_ENGINES = {"engines": "mbap_plugin.hooks.builtin"}
_HOOKS = [name for name in vars(specs) if name.startswith("mbap_")]


class _Only(SimpleNamespace):
    """pluggy inspects every name that `dir` gives, which would take longer than a small solve."""

    def __dir__(self) -> list[str]:
        return list(vars(self))


_SPECS: Any = _Only(**{name: getattr(specs, name) for name in _HOOKS})


@dataclass(frozen=True)
class PluginInfo:
    name: str
    source: str
    state: str  # "loaded", "blocked", or why it failed
    hooks: tuple[str, ...] = ()


class Plugins:
    """The built-in plugins, the installed ones and the call's own, less those that are blocked."""

    def __init__(
        self,
        extra: Sequence[object] = (),
        blocked: Sequence[str] = (),
        *,
        domains: bool = True,
        strict: bool = True,
    ) -> None:
        self._manager = pluggy.PluginManager(PROJECT)
        self._manager.add_hookspecs(_SPECS)
        self.hook = self._manager.hook
        self.found: list[PluginInfo] = []
        barred = {
            *blocked,
            *(name.strip() for name in os.environ.get("MBAP_BLOCKED", "").split(",")),
        }
        for name, source, load in _candidates(extra, domains):
            if name in barred:
                self.found.append(PluginInfo(name, source, "blocked"))
                continue
            try:
                self.found.append(PluginInfo(name, source, "loaded", self._register(name, load())))
            except (Exception, SystemExit) as error:
                reason = f"{type(error).__name__}: {error}"
                self.found.append(PluginInfo(name, source, f"failed: {reason}"))
                if strict:
                    raise PluginError(
                        f'The plugin "{name}" ({source}) could not be loaded: {reason}. Its rules '
                        f'would be missing, so mend it, or block it: blocked=["{name}"], '
                        f"--blocked {name} or MBAP_BLOCKED={name}"
                    ) from error

    def _register(self, name: str, plugin: object) -> tuple[str, ...]:
        if isinstance(plugin, type):
            raise TypeError("a class was given, and a plugin is a module or an instance")
        hooks, functions = [], {}
        trusted = getattr(plugin, "__name__", None) in (*_ENGINES.values(), *DOMAINS.values())
        for attribute in filter(lambda name: not trusted or name in _HOOKS, dir(plugin)):
            marked = self._manager.parse_hookimpl_opts(plugin, attribute)
            hook = (marked and marked.get("specname")) or attribute
            if marked is not None and hook not in _HOOKS:
                if marked.get("optionalhook"):  # such as one of a later release
                    continue
                raise NameError(f"{hook} is not a hook{suggestion(hook, _HOOKS)}")
            if marked is None and attribute in _HOOKS:
                raise NameError(f"{attribute} lacks the decorator @mbap_plugin.hookimpl")
            if marked is not None:
                hooks.append(hook)
                functions[attribute] = getattr(plugin, attribute)
        # pluggy gets the functions alone. It compares and hashes plugins, and a dataclass or a
        # model has its own idea of both.
        if not self._manager.is_registered(stand_in := _Only(**functions)):
            # Two plugins of one class are both wanted, so the name is made unique.
            taken = self._manager.has_plugin(name)
            self._manager.register(stand_in, f"{name}-{len(self.found)}" if taken else name)
            for hook in () if trusted else hooks:
                _pass_keyword_only_arguments(getattr(self.hook, hook))
        return tuple(hooks)

    def each(self, hook: str, **arguments: Any) -> Credited:
        """Each part of every answer, with its plugin's name. Built-ins come first."""
        return credited_answers(getattr(self.hook, hook), arguments)

    def engine(self, method: str) -> tuple[str, Any]:
        """The plugin that has this engine, and the engine."""
        known = {name: (plugin, engine) for plugin, (name, engine) in self.each("mbap_engines")}
        if method not in known:
            raise InputError(
                f'there is no method "{method}"{suggestion(method.lower(), known)}; '
                f"choose from {', '.join(known)}"
            )
        return known[method]


def _pass_keyword_only_arguments(hook: pluggy.HookCaller) -> None:
    """pluggy does not see them, so `*, problem=None` would never be given the problem."""
    for each in hook.get_hookimpls():
        parameters = inspect.signature(each.function).parameters.values()
        names = (x.name for x in parameters if x.kind is x.KEYWORD_ONLY)
        each.kwargnames = tuple({*each.kwargnames, *names})  # type: ignore[misc]


def plugins_for(options: Options, *, domains: bool = True) -> Plugins:
    """Calls with only the built-in plugins share a manager, as those cannot change."""
    if options.plugins or options.blocked or os.environ.get("MBAP_BLOCKED") or _installed():
        return Plugins(options.plugins, options.blocked, domains=domains)
    return _built_in(domains)


@functools.cache
def _built_in(domains: bool) -> Plugins:
    return Plugins(domains=domains)


def list_plugins(plugins: Sequence[object] = (), blocked: Sequence[str] = ()) -> list[PluginInfo]:
    """What a call would load, from where, and what fails to load."""
    return Plugins(plugins, blocked, strict=False).found


def _candidates(extra: Sequence[object], domains: bool) -> Iterator[tuple[str, str, Any]]:
    for name, module in (_ENGINES | (DOMAINS if domains else {})).items():
        yield name, "built in", functools.partial(importlib.import_module, module)
    for point in _installed():
        package = f"{point.dist.name} {point.dist.version}, " if point.dist else ""
        yield point.name, f"{package}{point.value}", point.load
    for plugin in extra:
        name = getattr(plugin, "__name__", type(plugin).__name__)
        yield name, "passed to the call", lambda plugin=plugin: plugin


def _installed() -> list[metadata.EntryPoint]:
    return _entry_points(tuple((folder, _changed(folder)) for folder in sys.path))


def _changed(folder: str) -> int:
    try:
        return os.stat(folder or ".").st_mtime_ns
    except OSError:
        return 0


@functools.lru_cache(maxsize=1)
def _entry_points(_search_path: object) -> list[metadata.EntryPoint]:
    """Scanning takes longer than a small solve, so it is redone only when the path changes."""
    return sorted(metadata.entry_points(group=PROJECT), key=lambda point: point.name)
