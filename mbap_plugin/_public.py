"""The public names, for type checkers and editors. At run time they are imported lazily."""

from mbap_plugin import instances
from mbap_plugin.core.errors import (
    Fault,
    InputError,
    MbapError,
    NoSolutionError,
    PluginError,
    VerificationError,
)
from mbap_plugin.core.hints import Hints
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.options import Event
from mbap_plugin.core.solution import Solution, Status
from mbap_plugin.core.verify import verify
from mbap_plugin.domains.machines.api import check_schedule, schedule
from mbap_plugin.domains.machines.problem import MachineProblem
from mbap_plugin.domains.risk.api import var_bounds
from mbap_plugin.domains.roster.api import roster
from mbap_plugin.domains.roster.audit import check_roster
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.staffing import min_drivers
from mbap_plugin.domains.roster.tods import read_tods
from mbap_plugin.engines.run import Run
from mbap_plugin.engines.warmup import warmup
from mbap_plugin.hooks.batch import run_many
from mbap_plugin.hooks.manager import list_plugins
from mbap_plugin.hooks.markers import hookimpl
from mbap_plugin.hooks.pipeline import run
from mbap_plugin.hooks.problem import Problem
from mbap_plugin.hooks.restriction import Restriction
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.schema import json_schema
from mbap_plugin.hooks.solving import solve
from mbap_plugin.hooks.translation import Translation, Violation

__all__ = [
    "Event",
    "Fault",
    "Hints",
    "InputError",
    "Instance",
    "Limit",
    "MachineProblem",
    "MbapError",
    "NoSolutionError",
    "PluginError",
    "Problem",
    "Restriction",
    "Result",
    "RosterProblem",
    "Run",
    "Solution",
    "Status",
    "Translation",
    "VerificationError",
    "Violation",
    "check_roster",
    "check_schedule",
    "hookimpl",
    "instances",
    "json_schema",
    "list_plugins",
    "min_drivers",
    "read_tods",
    "roster",
    "run",
    "run_many",
    "schedule",
    "solve",
    "var_bounds",
    "verify",
    "warmup",
]
