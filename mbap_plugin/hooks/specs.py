"""The seven hooks, in the order that a call meets them.

Where the first result wins, the plugin registered last is asked first: a call's own plugins, then
installed ones, then the built-ins.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from mbap_plugin.hooks.markers import hookspec

if TYPE_CHECKING:
    from mbap_plugin.core.instance import Instance
    from mbap_plugin.core.options import Event
    from mbap_plugin.core.solution import Solution
    from mbap_plugin.engines.run import Engine
    from mbap_plugin.hooks.restriction import Restriction
    from mbap_plugin.hooks.result import Result
    from mbap_plugin.hooks.translation import Translation, Violation


@hookspec(firstresult=True)
def mbap_translate(problem: Any) -> Translation | None:
    """Turn a problem into an instance with labels, or return `None` if it is not yours."""


@hookspec
def mbap_restrict(
    problem: Any, translation: Translation
) -> Restriction | Iterable[Restriction] | None:
    """Add rules of your own, stated with the translation's labels. Every plugin's are kept."""


@hookspec(firstresult=True)
def mbap_choose_formulation(instance: Instance) -> str | None:
    """Return "M1" or "M2" for the restricted instance, or `None` to leave the choice."""


@hookspec
def mbap_engines() -> Mapping[str, Engine] | None:
    """Name engines for `method=`. An engine is a function of a `Run`."""


@hookspec
def mbap_progress(event: Event) -> None:
    """Hear of solutions and bounds as they arrive, in the caller's thread."""


@hookspec(firstresult=True)
def mbap_map_back(problem: Any, translation: Translation, solution: Solution) -> Result | None:
    """Put a solution, or the lack of one, into the problem's own terms."""


@hookspec
def mbap_check(problem: Any, result: Result) -> Iterable[Violation | str] | None:
    """List what a solved result breaks, by the problem alone. Any entry fails the call."""
