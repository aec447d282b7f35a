"""`run`: translate, restrict, solve, map back, check."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from typing import Any, TypeVar, Unpack, cast

from mbap_plugin.core.arrays import Ints
from mbap_plugin.core.errors import InputError, PluginError, VerificationError
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.options import Options, SolveOptions
from mbap_plugin.core.solution import Solution, Status, relative_gap
from mbap_plugin.core.verify import first_violation
from mbap_plugin.core.wording import listed
from mbap_plugin.engines.runtime.clock import Clock
from mbap_plugin.engines.runtime.turns import in_turn
from mbap_plugin.hooks.manager import plugins_for
from mbap_plugin.hooks.restricting import restrict
from mbap_plugin.hooks.restriction import Restriction
from mbap_plugin.hooks.result import Result
from mbap_plugin.hooks.solving import solve_through
from mbap_plugin.hooks.translation import Offer, Translation, Violation

R = TypeVar("R", bound=Result)

_SECONDS_PER_REMEDY = 2.5
_SHARE_PER_OFFER = 0.4  # of the time left


def run(problem: object, **options: Unpack[SolveOptions]) -> Result:
    """Solve any problem that some plugin translates. For the options see docs/solving.md."""
    with (call := Call(options)).running():
        return call.answer(problem)


class Call:
    """One call's options, plugins and clock. The clock starts when it is made."""

    def __init__(self, options: Mapping[str, Any], also: Iterable[str] = ()) -> None:
        self.options = Options.of(options, list(also))
        self.clock = Clock(self.options)
        self.plugins = plugins_for(self.options)
        self.plugins.engine(self.options.method)  # a wrong name is refused before any work
        self._longest = {"translating": 0.0, "mapping back": 0.0}  # so far, in seconds
        self.found: Ints | None = None  # the split of the last probe that had one

    def running(self) -> AbstractContextManager[None]:
        """Around all that a solving call does, its reading too."""
        return in_turn(self.clock)

    @property
    def overhead(self) -> float:
        """The seconds that a problem like those so far takes outside its search."""
        return sum(self._longest.values())

    @contextmanager
    def _timing(self, step: str) -> Iterator[None]:
        before = self.clock.spent()
        yield
        self._longest[step] = max(self._longest[step], self.clock.spent() - before)

    def answer(self, problem: object, start: Ints | None = None) -> Result:
        """`start` is what a probe has `found`, for the same problem but for its comfort."""
        return self.stamped(self._answer(problem, start))

    def stamped(self, result: R) -> R:
        """With the time of the whole call, and the notes on its kernels."""
        notes = (*result.notes, *(x for x in self.clock.notes.values() if x not in result.notes))
        return replace(result, runtime=self.clock.elapsed(), notes=notes)

    def _answer(self, problem: object, start: Ints | None) -> Result:
        translation = self._translate(problem)
        if translation.search is not None:
            return cast(Result, translation.search(self))
        translation, solution, rules = self._solve(
            problem, translation, self.options, self.clock, start=start
        )
        result, closer = self._map_back(problem, translation, solution), None
        if result.status == Status.INFEASIBLE and translation.explain and self.clock.left() > 0:
            closer = translation.explain(self.clock.left)
            result = replace(result, explanation=closer or result.explanation)
        if (offer := translation.offer) and offer.sentence in (result.explanation or ""):
            said, _, rest = (result.explanation or "").partition(offer.sentence)
            text = f"{said}{self._vouch(problem, offer, said.strip())}{rest}"
            result = replace(result, explanation=text.strip())
        unexplained = solution.obstacle is not None and solution.obstacle.kind not in (
            "clique",
            "allowed",
        )
        if not closer and (unexplained or (rules and solution.obstacle is not None)):
            advice = self._remedy(
                problem, translation, list(dict.fromkeys(name for name, _ in rules))
            )
            result = replace(result, explanation=f"{result.explanation} {advice}".strip())
        if result.status == Status.INFEASIBLE and (why := result.explanation):
            result = replace(result, explanation=why + self._further(problem, translation, why))
        return result

    def answer_within(self, problem: object, seconds: float, start: Ints | None = None) -> Result:
        """For a call that has several problems to share its time among."""
        options = replace(self.options, time_limit=max(1e-3, seconds))
        clock = Clock(options, self.clock)
        translation, solution, _ = self._solve(
            problem, self._translate(problem), options, clock, start=start
        )
        self.clock.stopped |= clock.stopped
        return self._map_back(problem, translation, solution)

    def probe(self, problem: object, seconds: float, without: Iterable[str] = ()) -> Result:
        """Look for any solution at all, for a short while and without reporting progress."""
        limit = max(1e-3, min(seconds, self.clock.left() - self._longest["mapping back"]))
        options = replace(self.options, time_limit=limit, gap=math.inf, method="auto")
        clock, translation = Clock(options, self.clock), self._translate(problem)
        translation, solution, _ = self._solve(problem, translation, options, clock, set(without))
        self.found = solution.split if solution.solved else self.found
        return self._map_back(problem, translation, solution, set(without))

    @property
    def has_restrictions(self) -> bool:
        """Whether any plugin may add rules."""
        return bool(self.plugins.hook.mbap_restrict.get_hookimpls())

    def restrictions(self, problem: object) -> list[Restriction]:
        """The rules that plugins add to this problem."""
        if not self.has_restrictions:
            return []
        translation = self.plugins.hook.mbap_translate(problem=problem)
        return [rule for _, rule in self._rules(problem, translation)]

    def rules_to_check(
        self, problem: object, labels: Sequence[Sequence[Hashable]]
    ) -> list[tuple[str, Restriction]]:
        """The same, each with its plugin. Where counting leaves no instance, they get `labels`."""
        if not self.has_restrictions:
            return []
        if (translation := self._translate(problem)).instance is None:
            weightless = Instance.padded([[0] * len(layer) for layer in labels])
            translation = replace(translation, instance=weightless, labels=labels)
        return self._rules(problem, translation)

    def violations(self, problem: object, result: Result) -> list[tuple[str, Violation]]:
        return [
            (plugin, found if isinstance(found, Violation) else Violation(plugin, str(found)))
            for plugin, found in self.plugins.each("mbap_check", problem=problem, result=result)
        ]

    def _translate(self, problem: object) -> Translation:
        with self._timing("translating"), self.clock.running():
            translation = self.plugins.hook.mbap_translate(problem=problem)
        if translation is None:
            raise InputError(f"no plugin translates a {type(problem).__name__}")
        if not isinstance(translation, Translation):
            raise PluginError(
                f"mbap_translate gave a {type(translation).__name__}, not a Translation"
            )
        return translation

    def _solve(
        self,
        problem: object,
        translation: Translation,
        options: Options,
        clock: Clock,
        without: Iterable[str] = (),
        start: Ints | None = None,
    ) -> tuple[Translation, Solution, list[tuple[str, Restriction]]]:
        rules = [rule for rule in self._rules(problem, translation) if rule[0] not in without]

        def attempt(translation: Translation, start: Any = None) -> Solution:
            if (instance := translation.instance) is None:
                reason = translation.impossible
                return Solution(status=Status.INFEASIBLE, explanation=reason, proved_by="counting")
            usable = start if start is not None and not first_violation(instance, start) else None
            quiet = options.gap == math.inf and clock is not self.clock
            if quiet and instance.comfort is not None:  # a probe, for which any solution will do
                instance = instance.replace(comfort=None)
            hints, show = translation.hints, translation.show
            hints = replace(hints, cost_tolerance=None) if quiet and hints else hints
            return solve_through(
                self.plugins,
                instance,
                options,
                clock,
                hints=hints,
                start=usable,
                quiet=quiet,
                show=show,
            )

        translation = restrict(translation, rules)
        # Mapping back and checking take about as long as reading and translating did.
        known = self._longest["mapping back"] if clock is self.clock else 0
        clock.limit -= max(known, min(clock.spent(), clock.limit / 10))
        solution = attempt(translation, start)
        while solution.solved and translation.sequel and (sequel := translation.sequel(solution)):
            better = attempt(sequel := restrict(sequel, rules), solution.split)
            if not better.solved or (better.objective or 0) > (solution.objective or 0):
                return translation, _bounded_by(solution, better), rules
            translation, solution = sequel, better
        return translation, solution, rules

    def _rules(self, problem: object, translation: Translation) -> list[tuple[str, Restriction]]:
        if translation.instance is None:
            return []
        rules = self.plugins.each("mbap_restrict", problem=problem, translation=translation)
        for plugin, rule in rules:
            if not isinstance(rule, Restriction):
                raise PluginError(f'mbap_restrict of "{plugin}" gave {rule!r}, not a Restriction')
        return [(plugin, rule) for plugin, rule in rules if rule]

    def _map_back(
        self,
        problem: object,
        translation: Translation,
        solution: Solution,
        without: Iterable[str] = (),
    ) -> Result:
        with self._timing("mapping back"):
            result = self.plugins.hook.mbap_map_back(
                problem=problem, translation=translation, solution=solution
            )
            if not isinstance(result, Result):
                raise PluginError(f"mbap_map_back gave no Result for a {type(problem).__name__}")
            found = self.violations(problem, result) if result.solved else []
        if broken := [
            f"{plugin}: {each.message}" for plugin, each in found if plugin not in without
        ]:
            raise VerificationError(
                "The result failed its check and is withheld. A rule that a plugin checks must "
                "also "
                "be stated in its mbap_restrict.\n" + "\n".join(broken[:20])
            )
        return result

    def _vouch(self, problem: Any, offer: Offer, said: str) -> str:
        """Its sentence if that is true, the obstacle if it is not, and nothing if time is short."""
        if not self.has_restrictions and offer.is_sure():
            return offer.sentence
        if self.clock.left() <= 0:
            return ""
        try:
            trial = self.probe(problem.replace(**offer.changes), _SECONDS_PER_REMEDY)
        except InputError:  # it has grown too large
            return ""
        if trial.status == Status.INFEASIBLE:
            return offer.otherwise + f" {trial.explanation}".removeprefix(f" {said}")
        return offer.sentence if trial.solved else ""

    def _further(self, problem: Any, translation: Translation, said: str) -> str:
        offers = translation.further_offers if self.options.gap < 1 else None
        for sentence, changes in offers(said) if offers and self.clock.left() > 0 else ():
            seconds = max(_SECONDS_PER_REMEDY, _SHARE_PER_OFFER * self.clock.left())
            with suppress(InputError):  # it has grown too large
                if self.probe(problem.replace(**changes), seconds).solved:
                    return f" {sentence}"
        return ""

    def _remedy(self, problem: Any, translation: Translation, plugins: list[str]) -> str:
        """Name the changes, single or else fewest together, with which a solution was found."""
        if translation.slow_remedies and self.options.gap >= 1:  # it asks only if there is any
            return "To learn which rule is the cause, leave gap out."
        lifted = {f'without the rules of the plugin "{name}"': name for name in plugins}
        remedies = [*lifted, *translation.remedies]

        def works(chosen: list[str]) -> bool:
            changes = {
                k: v for each in chosen for k, v in translation.remedies.get(each, {}).items()
            }
            if self.clock.left() <= 0:
                return False
            changed = problem.replace(**changes) if changes else problem
            without = [lifted[each] for each in chosen if each in lifted]
            return self.probe(changed, _SECONDS_PER_REMEDY, without).solved

        if singles := [remedy for remedy in remedies if works([remedy])]:
            return f"There is a solution {', or '.join(singles)}."
        if len(remedies) < 2 or not works(remedies):
            return ""
        for remedy in reversed(list(remedies)):
            fewer = [each for each in remedies if each != remedy]
            remedies = fewer if len(fewer) > 1 and works(fewer) else remedies
        return f"There is a solution {listed(remedies)}, all at once."


def _bounded_by(solution: Solution, sequel: Solution) -> Solution:
    """The sequel has nothing better so far; only its bound says whether it can have."""
    objective, bound = solution.objective, sequel.lower_bound
    if objective is None or bound is None or bound >= objective:
        return solution
    gap = relative_gap(objective, bound)
    return replace(
        solution, status=Status.FEASIBLE, lower_bound=bound, gap=gap, proved_by=sequel.proved_by
    )
