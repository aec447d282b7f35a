"""Random instances that brute force can handle, with numbers as awkward as users' own."""

import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

import mbap_plugin as mbap

# (n, m). The largest have some hundred thousand solutions, which is enough to make solvers branch.
SHAPES = [(4, 4)] * 4 + [(3, 4), (3, 5), (4, 3), (5, 3)] * 2
SHAPES += [(4, 5), (3, 6), (6, 3), (2, 9), (6, 2), (3, 3), (3, 1), (1, 3)]
NUMBERS = ("whole", "whole", "whole", "decimal", "negative", "ties", "near ties", "mixed", "idle")
RULES = ("allowed", "limits", "conflicts", "penalties", "counting", "cycle")
# The lengths of the rings, and the layers. Brute force must try their solutions one by one.
RINGS = [([1], 4), ([2], 6), ([3], 4), ([1, 2], 4), ([4], 3), ([2, 2], 3), ([3], 5), ([4], 4)]
_HARD_SHARE = 0.35


@dataclass
class Case:
    """`weights` are exact; the instance gets them as a user would type them."""

    description: str
    weights: list[list[Fraction]]
    edges: np.ndarray | None = None
    allowed: np.ndarray | None = None
    penalties: np.ndarray | None = None
    limits: list[mbap.Limit] = field(default_factory=list)
    cycle: mbap.Cycle | None = None

    def instance(self) -> mbap.Instance:
        typed = [[int(w) if w.denominator == 1 else float(w) for w in row] for row in self.weights]
        rules = {name: getattr(self, name) for name in ("allowed", "limits", "penalties", "cycle")}
        return mbap.Instance(typed, self.edges, **rules)


def draw(seed: int, rules: tuple[str, ...] = RULES, always: tuple[str, ...] = ()) -> Case:
    """A case with some of these `rules` and all of `always`, and weights of 1 to 15 digits."""
    random = np.random.default_rng(seed)
    if random.random() < _HARD_SHARE and not always:
        return _hard(random)
    n, m = SHAPES[random.integers(len(SHAPES))]
    kind, size = random.choice(NUMBERS), int(random.integers(1, 16))
    chosen = [rule for rule in rules if random.random() < 0.4] if random.random() < 0.6 else []
    chosen, cycle = [*chosen, *always], None
    if "cycle" in chosen:
        lengths, m = RINGS[random.integers(len(RINGS))]
        n, cycle = sum(lengths), random_cycle(random, lengths, m, random.choice([1, 1, 10**9 + 7]))
    description = ", ".join([f"{n} x {m}", f"{kind} to 1e{size}", *chosen])
    case = Case(description, _weights(random, kind, size, (m, n)), cycle=cycle)
    if random.random() < 0.65:
        case.edges = random.random((m - 1, n, n)) < random.choice([0.45, 0.6, 0.8, 0.95])
        case.edges |= np.eye(n, dtype=bool) & (random.random() < 0.8)
    if "allowed" in chosen:
        case.allowed = random.random((m, n, n)) < random.choice([0.8, 0.95])
        case.allowed[0] = True
    if "penalties" in chosen:
        case.penalties = _penalties(random, (m, n, n))
    if "previous" in chosen:
        case.penalties = _changes(random, np.array(case.weights) != 0)
    if "alike" in chosen:  # as the lines of a rota are
        case.weights[0] = case.weights[0][:1] * n
        if case.edges is not None:
            case.edges[0] = True
    nodes = list(itertools.product(range(m), range(n)))
    for _ in range(random.integers(1, 4) if "limits" in chosen else 0):
        case.limits.append(_limit(random, nodes, n))
    for _ in range(random.integers(1, 5) if "conflicts" in chosen and m > 1 else 0):
        case.limits.append(mbap.Limit(_some(random, nodes[n:], random.integers(2, 4)), 1))
    if "counting" in chosen:
        counted = [_limit(random, nodes, n, strictness=n) for _ in range(4)]
        counted.append(mbap.Limit({}, 0, counting=counted[:2]))
        case.limits.append(mbap.Limit({}, int(random.integers(1, 4)), counting=counted[1:]))
    return case


def _hard(random) -> Case:
    """No rule and no tie cuts the search short. These are the cases on which solvers go wrong."""
    n, m = [(4, 4), (4, 4), (4, 5), (5, 3)][random.integers(4)]
    size, density = int(random.integers(4, 13)), random.choice([0.4, 0.8, 1, 1])
    edges = (random.random((m - 1, n, n)) < density) | np.eye(n, dtype=bool)
    return Case(f"{n} x {m}, hard to 1e{size}", _weights(random, "whole", size, (m, n)), edges)


def _weights(random, kind: str, size: int, shape: tuple[int, int]) -> list[list[Fraction]]:
    whole = _whole_numbers(random, kind, size, shape)
    # A float holds 15 digits, and decimals are taken as typed only while a load has no more.
    places = int(random.integers(1, 10)) if kind == "decimal" and size <= 13 else 0
    return [[Fraction(w, 10**places) for w in row] for row in whole.tolist()]


def _whole_numbers(random, kind: str, size: int, shape) -> np.ndarray:
    top = 10**size
    match kind:
        case "negative":
            return random.integers(-top, top, shape)
        case "ties":
            return random.choice(random.integers(0, top, 3), shape)
        case "near ties":  # only the last digit tells the best solutions apart
            return random.integers(0, 4, shape) * (top // 4) + random.integers(0, 6, shape)
        case "mixed":
            return random.integers(0, 10 ** random.integers(1, size + 1, shape))
        case "idle":
            return random.integers(1, top, shape) * (random.random(shape) < 0.55)
    return random.integers(1, top + 1, shape)


def _penalties(random, shape: tuple[int, int, int]) -> np.ndarray:
    """Small ones, ones of any size, or two levels as a roster's open duties and changes have."""
    top = int(2 ** random.uniform(3, 20))
    small = random.integers(0, 3, shape)
    kinds = [
        small,
        random.integers(0, top, shape),
        small + (top - 3) * random.integers(0, 2, shape),
    ]
    return kinds[random.integers(3)] * (random.random((*shape[:2], 1)) < 0.6)


def _changes(random, busy: np.ndarray) -> np.ndarray:
    """Each busy node is free to one tuple. Now and then one tuple is dear, as a spare is."""
    m, n = busy.shape
    holders = np.array([random.permutation(n) for _ in range(m)])
    prices = np.append(np.ones(n - 1, int), random.choice([1, 1, 2**20]))
    return (holders[:, :, None] != np.arange(n)) * busy[:, :, None] * prices


def random_cycle(random, lengths: list[int], m: int, scale: int = 1) -> mbap.Cycle:
    """Its windows reach two tuples back, and its events may count each other round the ring."""
    n, count = sum(lengths), int(random.integers(3))

    def window(earlier: int, least_cap: int) -> mbap.Window:
        places = [(int(random.integers(3)), int(random.integers(1, m))) for _ in range(3)]
        amounts = {
            x: random.integers(-1, 3, n) * scale + random.integers(2, size=n) for x in places
        }
        counting = [(event, int(random.integers(event >= earlier, 3))) for event in range(count)]
        counting = [each for each in counting if random.random() < 0.5]
        return mbap.Window(
            amounts, int(random.integers(least_cap, least_cap + 4) * scale), counting
        )

    events = [window(earlier, 1) for earlier in range(count)]
    return mbap.Cycle(lengths, random.random((n, n)) < 0.85, [window(count, 4)], events)


def _limit(random, nodes: list[tuple[int, int]], n: int, strictness: int = 1) -> mbap.Limit:
    """Its cap is within one of what some tuple could collect, where a tolerance would tell."""
    chosen = _some(random, nodes, random.integers(2, len(nodes) + 1))
    kind = random.choice(["whole", "negative", "near ties", "mixed"])
    size = int(random.choice([1, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15]))
    amounts = dict(
        zip(chosen, _whole_numbers(random, kind, size, len(chosen)).tolist(), strict=True)
    )
    path_sums = sorted(
        sum(amounts.get((j, i), 0) for j, i in enumerate(random.integers(n, size=len(nodes) // n)))
        for _ in range(math.ceil(1.5 * n))
    )
    tuples = None if random.random() < 0.7 else [int(random.integers(n))]
    return mbap.Limit(amounts, path_sums[-strictness] + int(random.integers(-1, 2)), tuples)


def _some(random, nodes: list[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    return [nodes[at] for at in random.permutation(len(nodes))[:count]]
