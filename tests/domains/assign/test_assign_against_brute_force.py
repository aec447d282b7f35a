"""The judge here knows only ids, and nothing of instances or idle nodes."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given

import mbap_plugin as mbap
from mbap_plugin.instances import paper_instance
from tests.oracles import examples, seeds

pytestmark = [pytest.mark.logic, pytest.mark.usefixtures("kept_workers")]

WEIGHTS = {  # a cell and its value, from a small whole number
    "small": lambda x: (x, x),
    "negative": lambda x: (x - 20, x - 20),
    "decimal": lambda x: (x / 10, Fraction(x, 10)),
    "huge": lambda x: (10**17 * (x % 3) + x,) * 2,
    "times": lambda x: (f"0:{x:02}:20", x + Fraction(1, 3)),
}


def random_case(seed, weight=WEIGHTS["small"]):
    draw = random.Random(seed)
    n, m = draw.choice([(1, 3), (3, 1), (4, 2), (2, 5), (3, 3), (3, 3), (3, 4)])
    sizes = [n if draw.random() < 0.7 else draw.randint(1, n) for _ in range(m)]
    layers = [[(f"L{m - j}", f"n{i}") for i in range(size)] for j, size in enumerate(sizes)]
    weights = {node: weight(draw.randrange(30)) for layer in layers for node in layer}
    steps = [pair for a, b in itertools.pairwise(layers) for pair in itertools.product(a, b)]
    edges = [pair for pair in steps if draw.random() < 0.75] if draw.random() < 0.6 else None
    nodes = list(weights)
    conflicts = [draw.sample(nodes, 2) for _ in range(draw.choice([0, 2, 5])) if len(nodes) > 1]
    return layers, weights, edges, conflicts


def solved(layers, weights, edges, conflicts, **options):
    return mbap.assign(
        [(*node, cell) for node, (cell, _) in weights.items()],
        edges and [{"layer": a[0], "from": a[1], "to": b[1]} for a, b in edges],
        conflicts=[
            {"layer": a[0], "from": a[1], "to_layer": b[0], "to": b[1]} for a, b in conflicts
        ],
        workers=1,
        **options,
    )


def optimum(layers, weights, edges, conflicts, keeps=lambda group: True):
    n, best = max(map(len, layers)), None
    banned = list(conflicts)
    for a, b in itertools.pairwise(layers) if edges is not None else ():
        banned += [pair for pair in itertools.product(a, b) if pair not in edges]
    orders = (itertools.permutations(range(n), len(layer)) for layer in layers[1:])
    for choice in itertools.product([range(len(layers[0]))], *orders):
        group = dict(zip(weights, itertools.chain(*choice), strict=True))
        if all(group[a] != group[b] for a, b in banned) and keeps(group):
            load = max(sum(weights[x][1] for x in group if group[x] == k) for k in range(n))
            best = load if best is None else min(best, load)
    return best


def assert_is(result, best):
    if best is None:
        assert result.status == "infeasible"
    else:
        exact = best if best.denominator == 1 else float(best)
        assert (result.status, result.objective) == ("optimal", exact)
        assert max(result.loads["load"].tolist()) == result.objective


@pytest.mark.parametrize("kind", WEIGHTS)
@examples(14)
@given(seeds)
def test_the_verdict_is_true(kind, seed):
    case = random_case(seed, WEIGHTS[kind])
    assert_is(solved(*case), optimum(*case))


@examples(25)
@given(seeds)
def test_a_plugins_rules_reach_every_layer(seed):
    case, draw = random_case(seed), random.Random(seed)
    nodes, n = list(case[1]), max(map(len, case[0]))
    assume(len(nodes) > 2)
    barred, k = draw.choice(nodes), draw.randrange(n)
    apart, few = (nodes[0], draw.choice(nodes[1:])), draw.sample(nodes, 3)

    class Rules:
        @mbap.hookimpl
        def mbap_restrict(self, translation):
            assert (translation.items, translation.holders) == (nodes, list(range(1, n + 1)))
            return mbap.Restriction().forbid(barred, k + 1).separate(*apart).limit(few, 2)

    def keeps(group):
        are_apart = group[apart[0]] != group[apart[1]]
        return group[barred] != k and are_apart and len({group[x] for x in few}) > 1

    assert_is(solved(*case, plugins=[Rules()]), optimum(*case, keeps))


def assert_same_as_solve(instance):
    seen = []

    class Spy:
        @mbap.hookimpl
        def mbap_choose_formulation(self, instance):
            seen.append(instance.to_json())

    edges = pd.DataFrame(np.argwhere(instance.edges), columns=["layer", "from", "to"])
    ours = mbap.assign(pd.DataFrame(instance.weights.T), edges, plugins=[Spy()], workers=1)
    theirs = mbap.solve(instance, workers=1)
    assert seen == [instance.to_json()]
    assert (ours.status, ours.objective) == ("optimal", theirs.objective)
    assert (ours.formulation, ours.density) == (theirs.formulation, theirs.density)
    assert ours.grid.to_numpy().tolist() == theirs.tuples.tolist()
    return ours


@pytest.mark.parametrize(("kind", "formulation"), [("sparse", "M2"), ("dense", "M1")])
def test_the_papers_instances_reach_the_engines_as_they_are(kind, formulation):
    assert assert_same_as_solve(paper_instance(10, 4, kind, 2)).formulation == formulation


@pytest.mark.parametrize("kind", ["sparse", "dense"])
def test_the_papers_own_data(kind, data):
    stored = np.load(data / "paper/instances.npz")
    known = pd.read_csv(data / "paper/reference.csv", index_col=[0, 1, 2, 3])
    for seed in (1, 2):
        weights, edges = (stored[f"{kind}_10_5_{part}"][seed - 1] for part in ("weights", "edges"))
        result = assert_same_as_solve(mbap.Instance(weights, edges.astype(bool)))
        least, best = known.loc[kind, 10, 5, seed]
        assert least <= result.objective <= best
