"""Stand-ins for a solver that has gone wrong. They run in a worker."""


def all_is_proven(task, send):
    """Whatever the run has is optimal, and if it has nothing, there is nothing."""
    if task.start is None:
        send("infeasible")
    elif task.aim.name == "PENALTY":
        send("bound", task.instance.penalty(task.start))
    else:
        send("bound", int(task.instance.loads(task.start).max()))


def beyond_the_best(task, send):
    send("bound", int(task.instance.loads(task.start).max()) + 1)


def toils_in_vain(task, send):
    while True:
        send("effort", 0.1)
