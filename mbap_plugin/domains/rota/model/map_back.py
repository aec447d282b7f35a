"""From tuples back to lines and the caller's rows."""

from dataclasses import replace

from mbap_plugin.core.solution import Obstacle, Solution
from mbap_plugin.core.wording import counted, listed
from mbap_plugin.domains.roster.model.map_back import rules_in_words
from mbap_plugin.domains.roster.results.comfort import WITHOUT_TOLERANCE
from mbap_plugin.domains.roster.results.timetable import minutes
from mbap_plugin.domains.rota.model.translate import duties_by_node
from mbap_plugin.domains.rota.problem import RotaProblem
from mbap_plugin.domains.rota.result import RotaResult
from mbap_plugin.domains.rota.results.comfort import Held, comfort_frame
from mbap_plugin.domains.rota.results.frames import rota_tables
from mbap_plugin.domains.rota.week import Lines, Week


def blank_result(problem: RotaProblem, solution: Solution) -> RotaResult:
    """A result with no tables yet."""
    depot = problem.week.depot
    return RotaResult(
        **solution.shared(depot.notes),
        reading=depot.reading,
        lines=tuple(problem.all_lines.lengths),
        week_starts=problem.week_starts,
        rules=rules_in_words(depot),
        tolerance=minutes(depot.tolerance) if depot.tolerance and depot.comfort else None,
    )


def map_back(problem: RotaProblem, solution: Solution) -> RotaResult:
    week, lines, result = problem.week, problem.all_lines, blank_result(problem, solution)
    if solution.obstacle is not None:
        return replace(result, explanation=_in_rota_terms(week, lines, solution.obstacle))
    if not solution.solved:
        return result
    tables = rota_tables(week, lines, problem.duties, _held(week, solution))
    if (lightest := solution.without_tolerance) is not None:
        tables[WITHOUT_TOLERANCE] = comfort_frame(week, lines, _held(week, lightest))
        result = replace(result, objective_without_tolerance=lightest.objective)
    return replace(result, tables=tables)


def _held(week: Week, solution: Solution) -> Held:
    days = duties_by_node(week)
    return [
        [day[i] for day, i in zip(days, nodes, strict=True) if i < len(day)]
        for nodes in solution.tuples[:, 1:].tolist()
    ]


def _in_rota_terms(week: Week, lines: Lines, obstacle: Obstacle) -> str:
    days = duties_by_node(week)
    duties = [
        f"{days[j - 1][i].label} on {week.weekday(j - 1)}"
        for j, i in obstacle.nodes
        if j and i < len(days[j - 1])
    ]
    if obstacle.kind == "allowed" and len(duties) == len(obstacle.nodes):
        takers = (
            f"{counted(len(obstacle.tuples), 'line')} ({listed(map(lines.show, obstacle.tuples))})"
        )
        return f"Only {takers} can take the duties {listed(duties)}."
    if obstacle.kind == "matching" and duties:
        return f"The duties {listed(duties)} cannot all be chained with those of the day beside."
    return f"No rota of {listed(lines.lengths)} lines keeps all the rules round its whole cycle."
