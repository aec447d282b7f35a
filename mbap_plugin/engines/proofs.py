"""What one source has shown about an instance."""

from dataclasses import dataclass, field
from typing import Any

from mbap_plugin.core.solution import Obstacle

NO_LOAD = 2**62
EXHAUSTED = Obstacle("exhausted", "No split into tuples keeps all the rules.")


@dataclass
class Proofs:
    """`bound` is on the load, in `units`. `by` names whoever gave the obstacle, or else it."""

    by: str | None = None
    bound: int = -NO_LOAD
    penalty_bound: int = 0
    cost_bounds: dict[int | None, int] = field(default_factory=dict)  # by penalty; `None` is any
    certificate: dict[str, Any] | None = None
    obstacle: Obstacle | None = None

    def cost_bound(self, penalty: int) -> int:
        return max(self.cost_bounds.get(None, 0), self.cost_bounds.get(penalty, 0))

    def raise_cost_bound(self, bound: int, penalty: int | None) -> None:
        self.cost_bounds[penalty] = max(int(bound), self.cost_bounds.get(penalty, 0))

    def rule_out(self, penalty: int, cost: int, load: int) -> bool:
        """Whether the best known solution could not exist if all this were true."""
        too_good = self.penalty_bound > penalty or self.cost_bound(penalty) > cost
        return self.obstacle is not None or too_good or self.bound > load
