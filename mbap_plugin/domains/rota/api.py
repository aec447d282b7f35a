"""`rota`."""

from typing import Any, Unpack, cast

from mbap_plugin.domains.common import with_inputs
from mbap_plugin.domains.roster.keywords import spelt_out
from mbap_plugin.domains.rota.keywords import LinesLike, ProblemKeywords, RotaKeywords
from mbap_plugin.domains.rota.problem import RotaProblem, refuse_dated
from mbap_plugin.domains.rota.reading.pattern import names_a_file
from mbap_plugin.domains.rota.result import RotaResult
from mbap_plugin.hooks.pipeline import Call
from mbap_plugin.tables.inputs import TableLike


def rota(duties: TableLike, lines: LinesLike, **options: Unpack[RotaKeywords]) -> RotaResult:
    """Deal a week's duties into lines, so that the heaviest line is the least possible.

    Whoever works a line works the next a week later, and the last is followed by the first. Every
    rule holds all the way round. `lines` is a count, "auto", or a count for each of several rotas.
    docs/rotas.md has the rest.
    """
    names, keywords = ProblemKeywords.__annotations__, refuse_dated(options)
    call = Call({name: x for name, x in keywords.items() if name not in names}, list(names))
    given: dict[str, Any] = {name: x for name, x in keywords.items() if name in names}
    with call.running():
        result = cast(RotaResult, call.answer(RotaProblem(duties=duties, lines=lines, **given)))
    return with_inputs(result, duties, *filter(names_a_file, [given.get("pattern")]))


spelt_out(rota, ProblemKeywords)
