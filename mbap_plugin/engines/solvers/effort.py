"""How HiGHS and CP-SAT count their work, so that a repeatable call can stop them at one point."""

from typing import Any

from mbap_plugin.engines.solvers.task import Send, Task

_LEAST_LOOK, _LOOK_AT_1000_TERMS, _GROWTH = 1e-3, 1e-3, 1.5  # seconds, and a power of the terms
_FIRST_LOOKS = 4  # what the first relaxation is worth, within which it never looks
_UNCOUNTED = ("rens", "rins", "root_reduced_cost")  # searches of its own, in which it never looks
_SECONDS_A_UNIT = 1.4  # of CP-SAT's deterministic time


def count_highs(highs: Any, task: Task, send: Send) -> None:
    """It reports no work, but it looks for an interruption at set points of its search."""
    if task.counted is not None:
        seconds = _LEAST_LOOK + _LOOK_AT_1000_TERMS * (highs.getNumNz() / 1000) ** _GROWTH
        for name in _UNCOUNTED:
            highs.setOptionValue(f"mip_heuristic_run_{name}", False)
        send("outlook", _FIRST_LOOKS * seconds)
        highs.cbMipInterrupt.subscribe(lambda _: send("effort", seconds))


def run_cpsat(solver: Any, model: Any, reporter: Any, task: Task, send: Send) -> Any:
    """It can tell its work only at the end, so it must stop by itself."""
    if task.counted is None:
        return solver.solve(model, reporter)
    solver.parameters.max_deterministic_time = task.counted / _SECONDS_A_UNIT
    status = solver.solve(model, reporter)
    send("effort", _SECONDS_A_UNIT * solver.response_proto.deterministic_time)
    return status
