"""Small random shops, and brute force in fractions that shares nothing with the package."""

import itertools
from fractions import Fraction

import numpy as np

import mbap_plugin as mbap

ADDITIONS = ("speed", "durations", "capacities", "max_jobs", "deadline", "previous", "tolerance")
SPEEDS = [(1, 2, 3), (0.5, 1, 1.5, 2.4), (1.137, 0.9301, 2.71828, 103, 1.00000007)]


def exact(number):
    """A float is the decimal that it prints as, unless it is a whole number."""
    is_whole = isinstance(number, float) and number.is_integer()
    return Fraction(int(number) if is_whole else str(number))


class Case:
    """`additions` are what it has beside conflicts, bags, `together`, eligibility and starts."""

    def __init__(self, seed, additions, *, plain_rules=True, largest=None):
        self.random = random = np.random.default_rng(seed)
        self.size, self.n = size, n = int(random.integers(1, 7)), int(random.integers(1, 5))
        self.largest = largest or int(random.choice([4, 20, 20, 10**5]))
        self.divisor = int(random.choice([1, 1, 10 if self.largest < 2**50 else 1]))
        rate = random.choice([0, 0.1, 0.2]) * plain_rules
        self.jobs = [{"job": f"j{job}", "duration": self.time()} for job in range(size)]
        self.machines = [{"machine": f"m{k}"} for k in range(n)]
        pairs = itertools.combinations(range(size), 2)
        self.pairs = [pair for pair in pairs if random.random() < rate]
        for job in self.jobs:
            job["bag"] = [x for x in "pq" if random.random() < rate]
            job["together"] = [x for x in "st" if random.random() < rate]
            if random.random() < rate:
                job["machines"] = [f"m{k}" for k in random.permutation(n)[:2]]
        for machine in self.machines if random.random() < 3 * rate else ():
            machine["available_from"] = self.time() * int(random.choice([0, 1, 50]))
        self.keywords, self.table = {}, None
        for name in additions:
            getattr(self, f"add_{name}")()

    def time(self):
        whole = int(self.random.integers(0, self.largest))
        return whole if self.divisor == 1 else whole / self.divisor

    def add_speed(self):
        speeds = SPEEDS[self.random.integers(len(SPEEDS))]
        for machine in self.machines:
            machine["speed"] = float(self.random.choice(speeds))

    def add_durations(self):
        places = itertools.product(range(self.size), range(self.n))
        self.table = {place: self.time() for place in places if self.random.random() < 0.8}
        for job in self.jobs:
            job["duration"] = None if self.random.random() < 0.7 else job["duration"]
        rows = [(f"j{job}", f"m{k}", time) for (job, k), time in self.table.items()]
        wide = [
            {"job": f"j{job}"} | {f"m{k}": self.table.get((job, k)) for k in range(self.n)}
            for job in range(self.size)
        ]
        self.keywords["durations"] = wide if self.random.random() < 0.5 else rows

    def add_capacities(self):
        self.keywords["capacities"] = names = ["memory", "cpu"][: self.random.integers(1, 3)]
        for name in names:
            unit = self.random.choice([1, 10**9 + 7]).item()
            for job in self.jobs:
                job[name] = unit * int(self.random.integers(0, 8)) / 2
            for machine in self.machines:
                cap = unit * int(self.random.integers(2, 6 + 6 * self.size // self.n)) / 2
                machine[name] = cap if self.random.random() < 0.9 else None

    def add_max_jobs(self):
        even = -(-self.size // self.n)
        if self.random.random() < 0.5:
            self.keywords["max_jobs"] = even + int(self.random.integers(0, 2))
        for machine in self.machines:
            if self.random.random() < 0.5:
                machine["max_jobs"] = int(self.random.integers(0, even + 3))

    def add_deadline(self):
        """At a makespan that some schedule has, or just either side of it."""
        spans = sorted({span for _, span in self.schedules()}) or [1]
        span = spans[min(len(spans) - 1, self.random.integers(4))]
        self.keywords["deadline"] = round(float(span) * self.random.choice([1, 1, 0.99, 1.2]), 6)

    def add_previous(self):
        """Some jobs are new, one is gone, and so is the machine with the highest number."""
        before = self.random.integers(0, self.n + 1, self.size + 1)
        kept = (job for job in range(self.size + 1) if self.random.random() < 0.85)
        self.keywords["previous"] = {f"j{job}": f"m{before[job]}" for job in kept}
        for job in self.jobs:
            job["pinned"] = bool(self.random.random() < 0.12)

    def add_tolerance(self):
        if "previous" not in self.keywords:
            self.add_previous()
        self.keywords["tolerance"] = ["0%", "10%", "37.5%", self.time()][self.random.integers(4)]

    def length(self, job, k):
        if self.table is not None and (job, k) in self.table:
            return exact(self.table[job, k])
        own = self.jobs[job]["duration"]
        return None if own is None else exact(own) / exact(self.machines[k].get("speed", 1))

    def end(self, k, held):
        """When the machine ends with these jobs, or `None` if it may not have them."""
        machine, jobs = self.machines[k], [self.jobs[job] for job in held]
        lengths = [self.length(job, k) for job in held]
        bags = [bag for job in jobs for bag in job["bag"]]
        sets = {name for job in jobs for name in job["together"]}
        ids, before = [x["machine"] for x in self.machines], self.keywords.get("previous", {})
        pins = [before.get(job["job"]) for job in jobs if job.get("pinned")]
        most = (machine.get("max_jobs", 99), self.keywords.get("max_jobs", 99))
        is_legal = (
            None not in lengths
            and len(set(bags)) == len(bags)
            and not any(a in held and b in held for a, b in self.pairs)
            and all(job in jobs for job in self.jobs if sets & set(job["together"]))
            and all(ids[k] in job.get("machines", ids) for job in jobs)
            and all(pin == ids[k] for pin in pins if pin in ids)
            and len(held) <= min(most)
            and all(
                sum(exact(job[name]) for job in jobs) <= exact(machine[name])
                for name in self.keywords.get("capacities", ())
                if machine[name] is not None
            )
        )
        if not is_legal or not held:
            return Fraction(0) if is_legal else None
        end = exact(machine.get("available_from", 0)) + sum(lengths)
        deadline = self.keywords.get("deadline", 10**40)
        return end if (float(end) <= deadline < 2**52 or end <= exact(deadline)) else None

    def schedules(self):
        """Each legal one, with its makespan."""
        ends = {}
        for on in itertools.product(range(self.n), repeat=self.size):
            held = [(k, tuple(j for j in range(self.size) if on[j] == k)) for k in range(self.n)]
            ends |= {each: self.end(*each) for each in held if each not in ends}
            if None not in (own := [ends[each] for each in held]):
                yield on, max(own)

    def changes(self, on):
        before = self.keywords.get("previous")
        if before is None:
            return 0
        return sum(before.get(f"j{job}") != f"m{k}" for job, k in enumerate(on))

    def best(self, only=lambda on: True):
        """The changes, the makespan with those, and the bound on it; or `None`."""
        found = [(self.changes(on), span) for on, span in self.schedules() if only(on)]
        if not found or (tolerance := self.keywords.get("tolerance")) is None:
            return (*min(found), min(found)[1]) if found else None
        least = min(span for _, span in found)
        more = least * exact(tolerance[:-1]) / 100 if "%" in str(tolerance) else exact(tolerance)
        return *min(each for each in found if each[1] <= least + more), least

    @property
    def tables(self):
        return self.jobs, self.machines, [(f"j{a}", f"j{b}") for a, b in self.pairs]

    def solve(self, **options):
        return mbap.schedule(*self.tables, **self.keywords, **options)

    def assert_proven(self, result, only=lambda on: True, rounding=0):
        if (best := self.best(only)) is None:
            assert result.status == "infeasible"
            return
        changes, span, bound = best
        assert result.objective == float(span)
        assert float(bound) * (1 - rounding) <= result.lower_bound <= float(bound)
        assert result.status == ("optimal" if result.lower_bound == float(span) else "feasible")
        assert (result.changed or 0, result.changes_lower_bound or 0) == (changes, changes)
        on = tuple(int(machine[1:]) for machine in result.assignments["machine"])
        assert dict(self.schedules())[on] == span
