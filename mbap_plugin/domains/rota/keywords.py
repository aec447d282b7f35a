"""The keywords of `rota` and `check_rota`, typed so that an editor completes and checks them."""

from collections.abc import Mapping, Sequence
from typing import Literal, SupportsIndex, TypeAlias

from mbap_plugin.core.options import SolveOptions
from mbap_plugin.domains.roster.keywords import CostKeywords, DutyKeywords, RuleKeywords
from mbap_plugin.tables.inputs import LengthLike, TableLike

LinesLike: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | Literal["auto"]


class ProblemKeywords(RuleKeywords, DutyKeywords, CostKeywords, total=False):
    pattern: TableLike | None
    week_starts: str
    comfort: bool | Mapping[str, float] | None
    tolerance: LengthLike | None


class RotaKeywords(ProblemKeywords, SolveOptions, total=False):
    """Of `rota` and `check_rota`."""
