"""The columns of a shop's tables."""

from dataclasses import replace

from mbap_plugin.tables.table import Clue, Layout

JOBS = Layout(
    "jobs",
    ("job", "duration"),
    ("bag", "machines", "together", "pinned"),
    clues={
        "job": Clue("ids", "task, order, operation, item, test, id, name"),
        "duration": Clue(
            "lengths",
            "processing, run, runtime, length, time, seconds, minutes, hours, size, weight, p",
        ),
        "machines": Clue("words", "machine, eligible, eligible machines, allowed machines"),
    },
    rule_words="deadline, due, release, ready, predecessor, predecessors, "
    "depends, after, before, setup, conflict, conflicts, incompatible, priority, quantity, qty",
    late=("together", "pinned"),
    naming=("bag", "together"),
    by_key=True,
    timings=True,
)
MACHINES = Layout(
    "machines",
    ("machine",),
    ("available_from", "speed", "max_jobs"),
    clues={
        "machine": Clue("ids", "worker, resource, server, host, id, name"),
        "available_from": Clue("lengths", "available, free from, busy until, ready, start"),
    },
    rule_words="capacity, until, downtime, maintenance",
    late=("speed", "max_jobs"),
)
# Where durations come from elsewhere too.
BARE_JOBS = replace(JOBS, required=("job",), optional=("duration", *JOBS.optional), by_key=False)
CONFLICTS = Layout("conflicts", ("job_a", "job_b"), by_place=True, further="further_job")
DURATIONS = Layout("durations", ("job", "machine", "duration"))
PREVIOUS = Layout(
    "previous", ("job", "machine"), sheets=("timeline", "assignments"), echoes=True, by_key=True
)
ASSIGNMENTS = Layout("assignments", ("job", "machine"), ("start", "end"), by_key=True)
# For matching headers only: a table that is read with clues has its last row tried as a total.
PLAN = replace(ASSIGNMENTS, clues={"job": JOBS.clues["job"], "machine": MACHINES.clues["machine"]})
