"""The columns of a roster's tables."""

from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.domains.roster.rules.units import LENGTH
from mbap_plugin.tables.table import Layout

OWN_RULES = tuple(rule for rule in RULES if rule.per_driver)

DUTIES = Layout(
    "duties",
    ("duty", "start", "end"),
    ("date", "days", "requires", "depot", "drivers_needed", "kind"),
    lengths=("work", "driving"),
)
DRIVERS = Layout(
    "drivers",
    ("driver",),
    ("skills", "depot", *(rule.name for rule in OWN_RULES if rule.unit is not LENGTH)),
    lengths=("carry_in", "contract", *(rule.name for rule in OWN_RULES if rule.unit is LENGTH)),
)
ABSENCES = Layout("absences", ("driver",), ("date", "start", "end"), lengths=("credit",))
PINS = Layout("pins", ("driver", "date", "duty"))
HISTORY = Layout(
    "history", ("driver", "start", "end"), ("date", "kind"), lengths=("work", "driving")
)
PREVIOUS = Layout("previous", ("driver", "date", "duty"), ("service_id",), sheets=("assignments",))
REQUESTS = Layout("requests", ("driver",), ("date", "end_date", "days", "duty", "kind", "weight"))
ASSIGNMENTS = Layout("assignments", ("driver", "date", "duty"), ("service_id",))

INPUTS = (DUTIES, DRIVERS, ABSENCES, PINS, HISTORY, PREVIOUS, REQUESTS)
