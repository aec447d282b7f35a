"""The columns of a roster's tables."""

from dataclasses import replace

from mbap_plugin.domains.roster.rules import RULES
from mbap_plugin.tables.table import Clue, Layout

OWN_RULES = tuple(rule for rule in RULES if rule.per_driver and not rule.parts)

_DRIVER = Clue(
    "ids",
    "employee, staff, badge, payroll, operator, person, name, id, driver name, fahrer, chauffeur, "
    "conducteur, conductor, autista, motorista, kierowca",
)
_DUTY = Clue("ids", "shift, run, turn, diagram, job, dienst, service, id, name, code")
_DATE = Clue("dates", "day, service date, duty date, shift date, datum", ("start",), at_once=True)
_DAYS = Clue(
    "weekdays", "day, weekday, weekdays, day type, day of week, runs", ("start",), at_once=True
)
_START = Clue(
    "times",
    "report, sign on, book on, clock in, on, check in, shift start, duty start, starts, begin, "
    "dienstbeginn, beginn, in, from, pull out, depart",
)
_END = Clue(
    "times",
    "sign off, book off, clock out, off, clear, release, check out, shift end, duty end, ends, "
    "dienstende, ende, finish, out, to, until, pull in, arrive",
)
_WORK = Clue(
    "lengths",
    "worked, working, arbeitszeit, paid, total paid, total work, bezahlt, bez zeit, "
    "pay, net, hours",
    at_once=True,
    within=("start", "end"),
)
_SKILLS = "skills, skill, qualification, qualifications, licence, license, training, certificate"
_END_DATE = "until, to, till, through, thru, last day, last date, date to, to date, ends, finish"
_BOOKING = {"driver": _DRIVER, "date": _DATE._replace(unless=()), "duty": _DUTY}

_TERMS = ("priority", "standby", "open_cost", "extra_cost")
_EMPLOYMENT = ("start_date", "end_date")
PRICES = ("open_cost", "extra_cost", "cost", "rate", "paid", "waives")

DUTIES = Layout(
    "duties",
    ("duty", "start", "end"),
    ("date", "days", "requires", "depot", "drivers_needed", "kind", *_TERMS),
    lengths=("work", "driving", "paid"),
    clues={
        "duty": _DUTY,
        "start": _START,
        "end": _END,
        "date": _DATE,
        "days": _DAYS,
        "work": _WORK,
        "requires": Clue("words", f"required, requirement, required skills, needs, {_SKILLS}"),
        "drivers_needed": Clue(
            "numbers", "drivers, needed, crew, staff, demand, headcount, count, qty"
        ),
    },
    rule_words="except, exceptions, valid, holiday, holidays, school, term, frequency, week, "
    "priority, standby, reserve, optional",
    numbered=("start", "end"),
    late=(*_TERMS, "paid"),
    naming=("requires", "depot"),
)
DRIVERS = Layout(
    "drivers",
    ("driver",),
    (
        "skills",
        "depot",
        "rate",
        "waives",
        "name",
        *_EMPLOYMENT,
        *(rule.name for rule in OWN_RULES if not rule.unit.is_length),
    ),
    lengths=("carry_in", "contract", *(rule.name for rule in OWN_RULES if rule.unit.is_length)),
    clues={
        "driver": _DRIVER,
        "contract": Clue("lengths", "contracted, weekly, hours per week, target, guarantee, hours"),
        "carry_in": Clue("lengths", "carry over, carry, balance, brought forward"),
    },
    rule_words="off, rest, leave, holiday, holidays, absent, sick, part, fte, pattern, nights, "
    "weekends",
    late=(
        *("rate", "waives", "name", *_EMPLOYMENT),
        *(rule.name for rule in OWN_RULES if rule.name != "max_weekly_work"),
    ),
    naming=("skills", "depot"),
    shown=("name",),
)
ABSENCES = Layout(
    "absences",
    ("driver",),
    ("date", "start", "end", "end_date", "days", "duty", "kind", "counts_as", "reason"),
    lengths=("credit",),
    clues={
        "driver": _DRIVER,
        "date": Clue("dates", "day, start date, from, first day, date from, from date", ("start",)),
        "end_date": Clue("dates", _END_DATE, ("end",), at_once=True),
        "days": _DAYS._replace(unless=("date", "start")),
        "credit": Clue("lengths", "paid, credited, pay"),
    },
    rule_words="duration, length, days, weeks, return, repeat, repeats, recurring, half, approved",
    late=("end_date", "days", "duty", "kind", "counts_as", "reason"),
    naming=("duty", "kind"),
    shown=("reason",),
)
PINS = Layout("pins", ("driver", "date", "duty"), ("service_id",), clues=_BOOKING, echoes=True)
HISTORY = Layout(
    "history",
    ("driver", "start", "end"),
    ("date", "kind", "duty", "counts_as", "reason"),
    lengths=("work", "driving", "credit"),
    late=("duty", "counts_as", "reason", "credit"),  # for rows without times, and absences
    shown=("reason",),
    by_days=True,
    clues={"driver": _DRIVER, "date": _DATE, "start": _START, "end": _END, "work": _WORK},
    numbered=("start", "end"),
    echoes=True,
)
PREVIOUS = Layout(
    "previous",
    ("driver", "date", "duty"),
    ("service_id",),
    sheets=("assignments",),
    echoes=True,
    by_days=True,
)
REQUESTS = Layout(
    "requests",
    ("driver",),
    ("date", "end_date", "days", "duty", "kind", "weight", "cost"),
    clues=_BOOKING
    | {
        "date": _DATE._replace(unless=("days",)),
        "duty": _DUTY._replace(unless=("kind",)),
        "end_date": Clue("dates", _END_DATE),
        "weight": Clue("numbers", "priority, importance"),
    },
    late=("cost",),
)
HOLIDAYS = Layout("holidays", ("date", "runs"), by_key=True)
ASSIGNMENTS = Layout("assignments", ("driver", "date", "duty"), ("service_id",), by_days=True)
# For matching headers only: a table that is read with clues has its last row tried as a total.
ROSTER = replace(ASSIGNMENTS, clues=_BOOKING)

ABOUT_DRIVERS = (ABSENCES, PINS, HISTORY, PREVIOUS, REQUESTS)
INPUTS = (DUTIES, DRIVERS, *ABOUT_DRIVERS, HOLIDAYS)
