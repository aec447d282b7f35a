"""Bounds the cost by the best mix of lines, and then draws that mix together into a solution.

Each tuple is paid a little for keeping to what it mostly does already, and then more and more. That
is deterministic annealing: no choice is final until the end, and every line stays legal. Later
rounds start from the best solution, and loosen only some tuples or some days of it.
"""

import itertools
from typing import NamedTuple

import numpy as np

from mbap_plugin.core.arrays import Floats, Ints
from mbap_plugin.core.verify import first_violation
from mbap_plugin.engines.annealing.prices import price_range
from mbap_plugin.engines.columns.letters import MOST_LETTERS, Letters
from mbap_plugin.engines.columns.mix import QUICK, THOROUGH, Mix
from mbap_plugin.engines.columns.network import Network, network
from mbap_plugin.engines.columns.pricing import WIDEST
from mbap_plugin.engines.columns.tree import Tree
from mbap_plugin.engines.lines.days import Days
from mbap_plugin.engines.lines.paths import Work
from mbap_plugin.engines.run import Run, Steps

SLICE = 10.0  # counted milliseconds
_FIRST_TRIES = ((12, 64), (30, 128), (30, 256), *[(40, 512)] * 3, *[(60, WIDEST)] * 12)
_RELAXING, _DRAWING = 40, 150  # rounds: between two bounds, and of a first annealing
_MOST_RELAXINGS = 5
_TOO_FEW_ROUNDS = (15, 45)  # for a mix: on the first core, and on others, which can take a chance
_DESCENDING = 30  # rounds
_FIRST_LOYALTY, _LAST_LOYALTY = 0.05, 0.2  # in the least price, and in the dearest
_NOISE = 0.3  # in the first loyalty
_FIRST_NOISE = 0.2  # in the dearest price
_PATIENCE = 12  # annealings


class Ground(NamedTuple):
    """What all searches share."""

    letters: Letters
    network: Network


def ground(run: Run) -> Work[Ground | None]:
    """`None` if the instance does not suit."""
    letters = Letters(Days(run.instance))
    yield run.instance.m * (0.2 + run.instance.n / 200)
    found = None if letters.count > MOST_LETTERS else (yield from network(letters))
    return found and Ground(letters, found)


def in_slices(work: Work[object]) -> Steps:
    spent = 0.0
    for cost in work:
        slices, spent = divmod(spent + cost, SLICE)
        yield from [None] * int(slices)


class Search:
    """Unless it `lasts`, it turns to the proof once it has stalled."""

    def __init__(self, run: Run, shared: Ground, stream: int, *, lasts: bool) -> None:
        self._run, self._letters, self._lasts = run, shared.letters, lasts
        self._stream = stream
        least, dearest = price_range(run.instance)
        self._dearest = dearest / least
        self._mix = Mix(*shared, float(np.sqrt(self._dearest)), run.options.seed, stream)
        self._seconds_a_round, self._fewest_misfits = 0.0, np.inf

    def all(self) -> Work[None]:
        run, mix, quiet = self._run, self._mix, 0
        started = run.clock.spent()
        if not (yield from self._first_lines()):
            return
        seconds = run.clock.spent() - started
        if run.time_left() < seconds * _TOO_FEW_ROUNDS[self._stream > 0]:
            yield from self._descend(seconds)
        for turn in itertools.count():
            before = run.cost
            if turn % 8 == 0 or run.best is None:
                yield from self._relax()
                yield from self._draw(mix.everyone, _DRAWING * (1 + min(turn // 8, 3)))
            else:
                yield from self._draw_a_part()
            quiet = (quiet + 1) * (run.cost == before)
            if not run.cost_open:
                return
            if quiet >= _PATIENCE and not self._lasts:
                break
        if run.best is not None and not run.hints.has_more_copies:
            yield from self._relax()
            yield from Tree(run, mix, self._offer).search()

    def _first_lines(self) -> Work[bool]:
        """Each in turn takes the best that the others have left.

        Chance parts equal lines, among which the tolls could not steer.
        """
        mix, stiffness = self._mix, self._mix.stiffness
        mix.stiffness = 2 * self._dearest
        for effort in _FIRST_TRIES:
            if len(lacking := np.flatnonzero(mix.pool.counts == 0)):
                mix.steer(_FIRST_NOISE * self._dearest * mix.random.random(mix.bias.shape))
                yield from mix.seek(lacking, *effort)
        mix.stiffness = stiffness
        if mix.pool.counts.all():
            self._offer()
        return bool(mix.pool.counts.all())

    def _descend(self, seconds_a_round: float) -> Work[None]:
        """With no time for a mix to settle: whole lines, at prices that grow ever stiffer."""
        run, mix, dearest, done = self._run, self._mix, self._dearest, 0.0
        mix.jump(mix.rounded()[0], mix.pool.true_costs[mix.everyone, mix.pool.shares.argmax(1)])
        mix.market.anchor[:] = mix.market.worth[:, :, 0].clip(-dearest, dearest) / 2
        rounds = min(_DESCENDING, max(2, run.time_left() / max(1e-9, seconds_a_round)))
        first = dearest / rounds
        while True:
            before = run.clock.spent()
            mix.steer(first / 2 * mix.random.random(mix.bias.shape))
            yield from mix.respond(first * (2 * rounds) ** done)
            self._offer()
            if done == 1:
                return
            left = run.time_left() / max(1e-9, run.clock.spent() - before) - 1
            done = min(1, done + max(1 / _DESCENDING, (1 - done) / max(1, left)))

    def _round(self, members: Ints) -> Work[None]:
        before = self._run.clock.spent()
        yield from self._mix.seek(members, *QUICK)
        yield from self._mix.settle(members)
        if len(members) == self._letters.real:
            self._seconds_a_round = self._run.clock.spent() - before

    def _rounds_left(self) -> float:
        """The clock has a say only where a schedule would not end in time."""
        return self._run.time_left() / max(1e-9, self._seconds_a_round)

    def _relax(self) -> Work[None]:
        """Until the bound is all but the mix's own cost."""
        run, mix, letters = self._run, self._mix, self._letters
        mix.steer(np.zeros(mix.bias.shape))
        for done in range(_MOST_RELAXINGS * _RELAXING):
            yield from self._round(mix.everyone)
            is_late = self._rounds_left() < min(2 * done, _DRAWING + done)
            if (done + 1) % _RELAXING and not is_late:
                continue
            if self._rounds_left() < _RELAXING:
                return
            is_wide = run.hints.has_more_copies
            bound = yield from mix.bound(*THOROUGH, self._floors() if is_wide else None)
            if np.isfinite(bound):
                run.raise_cost_bound(letters.in_units(bound), with_more_copies=is_wide)
            if is_late or letters.in_units(bound) >= letters.in_units(mix.mean_cost() - 0.05):
                return

    def _floors(self) -> Floats:
        """At such prices, further copies of a node that is worth nothing would be no gain."""
        worth = self._mix.market.worth
        floors: Floats = worth.max(axis=2, where=worth <= 0, initial=-np.inf)
        return floors

    def _draw(self, members: Ints, rounds: int, days: slice = slice(None)) -> Work[None]:
        """Outside these days the members start as loyal as they end."""
        mix, done = self._mix, 0.0
        first, last = (
            _FIRST_LOYALTY * 4 ** mix.random.random(),
            max(2, _LAST_LOYALTY * self._dearest),
        )
        noise, loyalty = (
            _NOISE * first * mix.random.random(mix.bias.shape),
            np.full(len(mix.bias[0]), last),
        )
        while done <= 1:
            loyalty[days] = first * (last / first) ** done
            mix.steer(-loyalty[:, None] * (shares := mix.shares()) - noise)
            yield from self._round(members)
            yield 0.2 + mix.bias.size / 50_000
            if done > 0.5 and shares.max(axis=2).min() > 0.999:
                break
            left = self._rounds_left() * self._letters.real / len(members) - 2
            done += max(1 / rounds, (1 - done) / max(1, left) + 1e-9)
        self._offer()

    def _draw_a_part(self) -> Work[None]:
        run, mix, letters = self._run, self._mix, self._letters
        assert run.best is not None
        lines, days = letters.spelt(tuples := run.best), letters.days.count
        on_sums = run.instance.costed.charged_to(tuples)[: letters.real] // letters.grain
        on_nodes = np.take_along_axis(letters.costs, lines[:, :, None], axis=2).sum(axis=(1, 2))
        mix.jump(lines, on_nodes + on_sums.sum(axis=1) / letters.scale)
        share = mix.random.uniform(0.2, 0.6)
        if mix.random.random() < 0.5:
            members = mix.random.permutation(mix.everyone)[: max(2, round(share * letters.real))]
            yield from self._draw(members, _DRAWING // 2)
        else:
            length = max(3, round(share * days))
            first = int(mix.random.integers(-length // 2, days - length // 2))
            yield from self._draw(mix.everyone, _DRAWING // 2, slice(max(0, first), first + length))

    def _offer(self) -> None:
        """One that does not fit is a place to search from."""
        run, (lines, cost, misfit) = self._run, self._mix.rounded()
        if misfit and run.best is None and misfit < self._fewest_misfits:
            run.near, self._fewest_misfits = self._letters.dealt(lines), misfit
        elif not misfit and self._letters.in_units(cost) < run.cost:
            tuples = self._letters.dealt(lines)
            if not first_violation(run.instance, tuples):
                run.offer(tuples, "columns")
