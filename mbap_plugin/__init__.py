"""Share out work fairly under compatibility rules.

Names are imported on first use, so that importing the package costs a host next to nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "core.errors": (
        "Fault", "InputError", "MbapError", "NoSolutionError", "PluginError", "VerificationError",
    ),
    "core.hints": ("Hints",),
    "core.instance": ("Instance",),
    "core.limit": ("Limit",),
    "core.options": ("Event",),
    "core.solution": ("Solution", "Status"),
    "core.verify": ("verify",),
    "domains.machines.api": ("check_schedule", "schedule"),
    "domains.machines.problem": ("MachineProblem",),
    "domains.risk.api": ("var_bounds",),
    "domains.roster.api": ("roster",),
    "domains.roster.audit": ("check_roster",),
    "domains.roster.staffing": ("min_drivers",),
    "domains.roster.problem": ("RosterProblem",),
    "domains.roster.tods": ("read_tods",),
    "engines.run": ("Run",),
    "engines.warmup": ("warmup",),
    "hooks.batch": ("run_many",),
    "hooks.problem": ("Problem",),
    "hooks.schema": ("json_schema",),
    "hooks.manager": ("list_plugins",),
    "hooks.markers": ("hookimpl",),
    "hooks.pipeline": ("run",),
    "hooks.restriction": ("Restriction",),
    "hooks.result": ("Result",),
    "hooks.solving": ("solve",),
    "hooks.translation": ("Translation", "Violation"),
}  # fmt: skip
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    from mbap_plugin._public import *  # noqa: F403
else:
    __all__ = sorted([*_HOME_OF, "instances"])

    def __getattr__(name: str) -> Any:
        if name == "instances":
            return importlib.import_module(f"{__name__}.instances")
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
