"""The measures of comfort. Each is the module of its name, and defines `MEASURE`.

Weights, the result's columns and the summary all come from this list, in its order.
"""

import importlib

from mbap_plugin.domains.roster.comfort.measure import Measure

_NAMES = (
    "start_change",
    "duty_changes",
    "lone_work_days",
    "lone_days_off",
    "weekends_worked",
    "kinds",
    "requests",
)

MEASURES: tuple[Measure, ...] = tuple(
    importlib.import_module(f"{__name__}.{name}").MEASURE for name in _NAMES
)
ROTA_MEASURES = tuple(measure for measure in MEASURES if measure.in_rota)
