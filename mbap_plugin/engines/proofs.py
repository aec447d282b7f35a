"""What one source has shown about an instance."""

from dataclasses import dataclass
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
    certificate: dict[str, Any] | None = None
    obstacle: Obstacle | None = None

    def rule_out(self, penalty: int, load: int) -> bool:
        """Whether the best known solution could not exist if all this were true."""
        return self.obstacle is not None or self.bound > load or self.penalty_bound > penalty
