"""The columns engine on its own."""

from mbap_plugin.core.options import Options
from mbap_plugin.engines.columns.engine import Search, ground
from mbap_plugin.engines.columns.letters import may_have_few_letters
from mbap_plugin.engines.lines.paths import finished
from mbap_plugin.engines.run import Run

_STEPS = 600  # where there is no solution, it would search on


def by_columns(instance, steps=_STEPS):
    """The run that it leaves, or `None` if it does not take the instance."""
    run = Run(instance, Options())
    if not may_have_few_letters(instance) or (shared := finished(ground(run))) is None:
        return None
    run.follow(Search(run, shared, 0, lasts=False).all(), steps)
    return run
