"""The aim between the penalty and the load, stated as prices on amounts."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import TypeAlias

from numpy.typing import ArrayLike

from mbap_plugin.core.cycle import Window
from mbap_plugin.core.limit import Limit
from mbap_plugin.core.node_table import NodeTable

Money: TypeAlias = float | Fraction
NodeValues: TypeAlias = Mapping[tuple[int, int], Sequence[int]] | ArrayLike | NodeTable


@dataclass(frozen=True, eq=False)
class Charge:
    """A price for each unit of an amount. Amounts and caps are whole numbers.

    on: amounts by node and tuple, in the form of `penalties`; or a `Limit` or a cycle's `Window`,
        whose amount is what each tuple passes it by.
    price: one of 0 or more, or one for each tuple.
    firm: a tolerance on the cost never adds to what such charges come to.
    """

    on: NodeValues | Limit | Window
    price: Money | Sequence[Money] = 1
    _: KW_ONLY
    firm: bool = False


@dataclass(frozen=True, eq=False)
class Costs:
    """The least sum of `fixed` and the charges comes after the penalty, and before the load.

    spare: the last so many tuples only hold what the others leave. No window binds them.
    ties: amounts by node and tuple, whose sum decides between solutions of equal cost.
    """

    charges: Sequence[Charge] = ()
    _: KW_ONLY
    fixed: Money = 0
    spare: int = 0
    ties: NodeValues | None = None
