"""The few facts about an instance by which engines are chosen."""

from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.packing.view import Packing, as_packing
from mbap_plugin.engines.paths import tree

SPARSE_DENSITY = 0.4
_FEW_ITEMS = 400
_MANY_LAYERS = 100


class Profile:
    """
    sparse: plain, with few enough edges for a search that branches on them.
    packing: the instance as items in bins, if that view is exact and may be of use.
    as_packing: whether to search that view rather than the layers.
    few_items: whether the packing is small enough to list its patterns.
    long_packing: whether to start from longest-first, as the greedy would be slow.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.sparse = tree.suits(instance) and instance.density < SPARSE_DENSITY
        later = instance.units[1:]
        mostly_idle = 2 * (later == later[:, -1:]).sum() >= later.size
        may_pack = instance.limits or mostly_idle or instance.m * instance.n <= _FEW_ITEMS
        self.packing: Packing | None = None
        if may_pack and not self.sparse:
            self.packing = as_packing(instance)
        self.items = 0 if self.packing is None else len(self.packing.weights)
        # With few idle nodes and no limits, exchanging runs of layers is the better search.
        self.as_packing = self.items > 0 and (bool(instance.limits) or 2 * self.items <= later.size)
        self.few_items = 0 < self.items <= _FEW_ITEMS
        self.long_packing = self.as_packing and instance.m > _MANY_LAYERS
