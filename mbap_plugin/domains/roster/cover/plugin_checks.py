"""Asks plugins about a change to a roster."""

from mbap_plugin.domains.roster import audit
from mbap_plugin.domains.roster.depot import Booking
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.trading import Move
from mbap_plugin.hooks.pipeline import Call


class PluginChecks:
    """They judge a whole roster, so they are asked last, and only if there are any."""

    def __init__(self, call: Call, problem: RosterProblem, bookings: list[Booking]) -> None:
        self._problem, self._bookings, hook = problem, bookings, call.plugins.hook
        checks = (each.function for each in hook.mbap_check.get_hookimpls())
        self._any_checks = not all(x.__module__.startswith("mbap_plugin.domains.") for x in checks)
        self._are_any = self._any_checks or bool(hook.mbap_restrict.get_hookimpls())
        self._audit = audit.plugin_audit(call, problem)
        self._already = set(self._breaks(bookings)) if self._are_any else set()

    def obstacle(self, moves: list[Move]) -> str | None:
        if not self._are_any:
            return None
        gone, duties = {move[:2] for move in moves}, self._problem.depot.duties
        roster = [each for each in self._bookings if (each.duty, each.driver) not in gone]
        roster += [Booking(k, duties[duty].day, duty) for duty, _, k in moves if k is not None]
        return next((f"With it: {x}" for x in self._breaks(roster) if x not in self._already), None)

    def _breaks(self, roster: list[Booking]) -> list[str]:
        found = self._audit.by_restrictions(audit.by_label(self._problem.depot, roster))
        if self._any_checks:
            found = self._audit.by_checks(audit.as_result(self._problem, roster)) + found
        return [violation.message for _, violation in found]
