"""The columns of a roster's tables."""

from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.tables.table import Layout

OWN_RULES = tuple(rule.name for rule in RULES if rule.per_driver)

DUTIES = Layout(
    "duties",
    ("duty", "start", "end"),
    ("date", "days", "requires", "depot", "drivers_needed", "kind"),
    lengths=("work",),
)
DRIVERS = Layout(
    "drivers", ("driver",), ("skills", "depot"), lengths=("carry_in", "contract", *OWN_RULES)
)
ABSENCES = Layout("absences", ("driver",), ("date", "start", "end"), lengths=("credit",))
PINS = Layout("pins", ("driver", "date", "duty"))
HISTORY = Layout("history", ("driver", "start", "end"), ("date", "kind"), lengths=("work",))
PREVIOUS = Layout("previous", ("driver", "date", "duty"), ("service_id",), sheets=("assignments",))
REQUESTS = Layout("requests", ("driver",), ("date", "end_date", "days", "duty", "kind", "weight"))
ASSIGNMENTS = Layout("assignments", ("driver", "date", "duty"), ("service_id",))

INPUTS = (DUTIES, DRIVERS, ABSENCES, PINS, HISTORY, PREVIOUS, REQUESTS)
