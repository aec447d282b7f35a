"""The kernel's running account, against a fresh count, under every kind of cost at once."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import mbap_plugin as mbap
from examples.benchmarks.campaign.cases import random_cycle
from mbap_plugin.core.sums import NO_CAP, Level
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.annealing import kernel
from mbap_plugin.engines.annealing.drawing import TAIL
from mbap_plugin.engines.annealing.energy import Parameters
from mbap_plugin.engines.annealing.model import pack
from mbap_plugin.engines.annealing.team import Team
from mbap_plugin.engines.annealing.walker import Walk
from mbap_plugin.engines.runtime.jit import fixed
from tests.oracles import counting_limits, examples, random_comfort, random_costs, seeds

pytestmark = pytest.mark.logic

HOT = Parameters(50.0, 20.0, 5.0, 1.0, lightens=False, optimism=250.0, alike=0.5, balancing=0.3)
RINGS = ([12], [1, 2, 9], [3, 3, 3, 3])


def loaded_instance(seed, m, *, density=0.9, lengths=None):
    random, n = np.random.default_rng(seed), 12
    limit = mbap.Limit({(j, i): i - 5 for j in range(m) for i in range(n)}, 3)
    cycle = lengths and random_cycle(random, lengths, m)
    if cycle:  # a chain that can hold itself up has two readings, and the kernel may keep either
        events = [
            replace(each, counting=[x for x in each.counting if x[0] < at])
            for at, each in enumerate(cycle.events)
        ]
        priced = replace(cycle.windows[0], cap=0.5, price=3, square_price=1, both_ways=True)
        cycle = replace(cycle, events=events, priced=[priced])
    costs = random_costs(seed, m, n)
    windows = [mbap.Charge(replace(cycle.windows[0], cap=0), 3, firm=True)] if cycle else []
    return mbap.Instance(
        random.integers(50, size=(m, n)),
        random.random((m - 1, n, n)) < density,
        allowed=random.random((m, n, n)) < 0.95,
        limits=[limit, *counting_limits(random, m, n)],
        penalties=random.integers(3, size=(m, n, n)),
        comfort=random_comfort(seed, m, n),
        cycle=cycle,
        costs=replace(costs, charges=[*costs.charges, *windows]),
    )


def start_of(instance):
    return np.tile(np.arange(instance.n)[:, None], instance.m)


def anchors_of(instance):
    return fixed(np.argwhere(np.ones((instance.m, instance.n)))[instance.n :], np.uint32)


def assert_kept_up_to_date(walk):
    instance, tuples, fresh = walk.instance, walk.tuples(), Walk(walk.instance, walk.model, 0)
    fresh.jump(tuples)
    for each in (walk, fresh):
        each.anneal(HOT, anchors_of(instance), 0)
    assert (tuples != start_of(instance)).any()
    assert (walk.split.prefix[:, -1] == instance.loads(tuples)).all()
    assert walk.account.totals[Level.PENALTY] == instance.penalty(tuples)
    assert walk.account.totals[Level.COST] == instance.cost(tuples)
    assert (walk.account.totals[Level.RULE] > 0) == bool(first_violation(instance, tuples))
    for name in ("node", "owner", "prefix"):
        np.testing.assert_array_equal(getattr(walk.split, name), getattr(fresh.split, name), name)
    binds, counted = fresh.split.over > -NO_CAP // 2, np.diff(walk.model.rates.link_start) > 0
    assert (walk.split.over == fresh.split.over)[binds].all()
    assert (walk.split.passed == fresh.split.passed)[:, counted].all()
    for name in ("on_nodes", "on_sums"):
        np.testing.assert_array_equal(getattr(walk.account, name), getattr(fresh.account, name))


@pytest.mark.parametrize(
    ("m", "lengths"), [(40, None), (2, [12]), *((m, x) for m in (3, 8) for x in RINGS)]
)
@examples(8)
@given(seeds)
def test_every_level_is_counted_right(m, lengths, seed):
    instance = loaded_instance(seed, m, lengths=lengths)
    walk = Walk(instance, pack(instance, with_comfort=True), seed)
    walk.jump(start_of(instance))
    walk.account.band[:] = 20 * m, 28 * m
    walk.anneal(HOT, anchors_of(instance), 5000)
    assert_kept_up_to_date(walk)
    saved = instance.discomfort(walk.tuples()) - instance.discomfort(start_of(instance))
    assert walk.account.totals[Level.COMFORT] == pytest.approx(saved)


@pytest.mark.parametrize(("density", "lengths"), [(0.3, None), (0.9, [1, 2, 9])])
@examples(10)
@given(seeds)
def test_rotations_and_runs_across_tuples_count_the_loads_right(density, lengths, seed):
    instance = loaded_instance(seed, 6, density=density, lengths=lengths)
    walk = Walk(instance, pack(instance, with_comfort=False), seed)
    walk.jump(start_of(instance))
    walk.account.band[:, 1] = walk.split.prefix[:, -1].max()
    walk.anneal(HOT._replace(per_square=0.01, per_excess=1e50), anchors_of(instance), 5000)
    assert_kept_up_to_date(walk)
    before, after = (
        np.square(instance.loads(x)).sum() for x in (start_of(instance), walk.tuples())
    )
    assert walk.account.totals[Level.COMFORT] == pytest.approx(0.01 * (after - before))
    assert bool(walk.model.successors.rotating) == (lengths is None)


@examples(5)
@given(seeds)
def test_tails_are_exchanged_where_edges_are_all_that_binds(seed):
    random = np.random.default_rng(seed)
    instance = mbap.Instance(random.integers(50, size=(12, 9)), random.random((11, 9, 9)) < 0.7)
    walk = Walk(instance, pack(instance, with_comfort=False), seed)
    assert TAIL in walk.model.moves.lengths
    walk.jump(start_of(instance))
    walk.anneal(HOT, anchors_of(instance), 2000)
    assert_kept_up_to_date(walk)


@examples(5)
@given(seeds)
def test_cores_pool_their_work_and_lose_none(seed):
    instance = loaded_instance(seed, 40)
    team, cost = (
        Team(instance, anchors_of(instance), 3, seed),
        instance.discomfort(start_of(instance)),
    )
    team.jump(start_of(instance), np.tile([0, 10**6], (instance.n, 1)))
    for _ in range(3):
        team.anneal(HOT._replace(temperature=0.0, per_violation=0.0, per_penalty=0.0), 2000)
        before, cost = cost, instance.discomfort(team.walks[0].tuples())
        assert cost <= before
    team.anneal(HOT, 2000)
    for walk in team.walks:
        assert_kept_up_to_date(walk)


def test_one_compiled_kernel_serves_every_aim_and_shape():
    for lengths in (None, [12]):
        instance = loaded_instance(3, 4, lengths=lengths).replace(limits=(), edges=None)
        cycle = lengths and mbap.Cycle(lengths)
        assert mbap.solve(instance.replace(cycle=cycle), method="search", time_limit=0.3).solved
    assert len(kernel.anneal.loaded) == 1
