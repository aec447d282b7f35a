"""`roster`."""

from typing import Any, Unpack, cast

from mbap_plugin.domains.common import with_inputs
from mbap_plugin.domains.roster.keywords import ProblemKeywords, RosterKeywords, spelt_out
from mbap_plugin.domains.roster.problem import RosterProblem
from mbap_plugin.domains.roster.reading import layouts
from mbap_plugin.domains.roster.reading.size import to_be_solved
from mbap_plugin.domains.roster.result import RosterResult
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.tables.inputs import CountOrTable, TableLike


@spelt_out
def roster(
    duties: TableLike, drivers: CountOrTable | None = None, **options: Unpack[RosterKeywords]
) -> RosterResult:
    """Give every duty a driver, within the rules, so that the heaviest load is the least possible.

    Tables are frames or paths; `drivers` may also be a count or a list of ids. A rule set to
    `None` is off. docs/rostering.md has the columns and rules, and docs/solving.md the options.
    """
    names = ProblemKeywords.__annotations__
    solving = {name: value for name, value in options.items() if name not in names}
    call = Call(solving, ["duties", "drivers", *names])
    given: dict[str, Any] = {"duties": duties, "drivers": drivers}
    given |= {name: value for name, value in options.items() if name in names}
    with call.running():
        with to_be_solved():
            problem = RosterProblem(**given)
        result = cast(RosterResult, call.answer(problem))
    return with_inputs(result, *(given.get(table.name) for table in layouts.INPUTS))
