"""What the annealing kernel knows of an instance, and of its walk through the solutions."""

from typing import NamedTuple

from mbap_plugin.core.arrays import Array, Bools, Floats, Ints
from mbap_plugin.engines.search.tallies import (
    Coefficients,
    Links,
    Tally,
)

# Places in `State.totals`.
VIOLATED, VIOLATIONS, PENALTY, ABOVE, BEST_LOAD, BEST_PENALTY, FOUND = range(7)


class Rules(NamedTuple):
    units: Ints
    edges: Bools  # empty if complete
    out_start: Ints  # successors by flat node; empty if there are too many to list
    out_node: Ints
    allowed_index: Ints  # empty if every node is allowed
    allowed_rows: Bools
    penalty_index: Ints  # empty without penalties
    penalty_rows: Ints
    home: Ints  # for each row of penalties, its cheapest tuple
    signature: Ints  # equal where two nodes count alike in every limit; empty without limits
    busy: Bools  # whether any limit has the node
    coefficients: Coefficients
    links: Links
    steepness: Floats  # violations per unit of overshoot, by hard limit
    spans: Ints  # by hard limit: the first layer in which to mend it, and the one after the last


class State(NamedTuple):
    node: Ints  # [tuple, layer]
    owner: Ints  # [layer, node]
    prefix: Ints  # [tuple, layer]: the load before that layer
    over: Ints  # [tuple, limit]: usage minus cap
    limit_violations: Ints
    violations: Ints
    penalty: Ints
    violated: Ints  # the tuples that need attention, in no order
    violated_place: Ints
    tally: Tally
    weights: Floats  # of violations: by hard limit, and last for edges and `allowed`
    cycle: Ints
    totals: Ints
    best: Ints
    random: Array
