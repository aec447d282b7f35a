"""The few facts about an instance by which engines are chosen."""

from functools import cached_property

from mbap_plugin.core.fleet import FleetInstance
from mbap_plugin.core.instance import Instance
from mbap_plugin.core.sparse import SparseInstance
from mbap_plugin.engines.annealing.model import Model, pack
from mbap_plugin.engines.columns.engine import Ground
from mbap_plugin.engines.columns.letters import may_have_few_letters
from mbap_plugin.engines.fleet.bounds import Bounds
from mbap_plugin.engines.lines import engine as lines
from mbap_plugin.engines.packing.view import FEW_ITEMS, Packing, as_packing
from mbap_plugin.engines.paths import tree
from mbap_plugin.engines.portfolio.flow_first import has_few_sorts

SPARSE_DENSITY = 0.4
_MOST_CELLS_FOR_A_SOLVER = 250_000  # items times bins; no larger model fits in a worker
_MOST_ROWS_FOR_A_SOLVER = 1_000_000  # conflicts times bins; to write them out takes seconds
_MANY_LAYERS, _MANY_NODES = 100, 500


class Profile:
    """
    has_layers: whether they are written out. If not, it is searched as a packing.
    fits_a_solver: whether a model in layers is worth weighing up.
    sparse: plain, with few enough edges for a search that branches on them.
    packing: the instance as items in bins, if that view is exact and may be of use.
    as_packing: whether to search that view rather than the layers.
    few_items: whether the packing is small enough to list its patterns.
    long_packing: whether to start from longest-first, as the greedy would be slow.
    has_lines: whether it has limits, and is small enough to reason about whole lines.
    has_patterns: whether those limits also ask for work, or count others.
    plans_first: whether to start from such lines, as the greedy and the solvers would do little.
    few_letters: whether it has costs, and so few sorts of node a day that columns may suit it.
    ground: what they need, once it is built and does suit.
    fleet: for a fleet, what its engines share.
    few_sorts: a cycle that the flow can state in full.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.has_layers = not isinstance(instance, SparseInstance)
        self.sparse = self.has_layers and tree.suits(instance) and instance.density < SPARSE_DENSITY
        self.packing: Packing | None = None
        if not self.has_layers or (_may_pack(instance) and not self.sparse):
            self.packing = as_packing(instance)
        self.items = 0 if self.packing is None else len(self.packing.weights)
        # With few idle nodes and no limits, exchanging runs of layers is the better search.
        mostly_idle = 2 * self.items <= (instance.m - 1) * instance.n
        self.as_packing = self.items > 0 and (
            not self.has_layers or mostly_idle or bool(instance.limits)
        )
        self.fits_a_solver = not isinstance(instance, SparseInstance) or (
            self.items * instance.n <= _MOST_CELLS_FOR_A_SOLVER
            and len(instance.conflicts) * instance.n <= _MOST_ROWS_FOR_A_SOLVER
        )
        self.few_items = self.has_layers and 0 < self.items <= FEW_ITEMS
        self.long_packing = self.as_packing and instance.m > _MANY_LAYERS
        self.has_lines = self.has_layers and not self.as_packing and lines.suits(instance)
        self.has_patterns = self.has_lines and lines.has_patterns(instance)
        self.is_large = instance.m * instance.n > _MANY_NODES
        self.few_letters = self.has_layers and may_have_few_letters(instance)
        self.ground: Ground | None = None
        self.plans_first = (self.has_patterns or self.few_letters) and self.is_large
        self.few_sorts = has_few_sorts(instance)
        self.fleet = Bounds(instance) if isinstance(instance, FleetInstance) else None

    @cached_property
    def model(self) -> Model:
        """For the annealing, which all its walks share."""
        return pack(self.instance, with_comfort=False)


def _may_pack(instance: Instance) -> bool:
    later = instance.units[1:]
    mostly_idle = 2 * (later == later[:, -1:]).sum() >= later.size
    return bool(instance.limits or mostly_idle or instance.m * instance.n <= FEW_ITEMS)
