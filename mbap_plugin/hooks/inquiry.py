"""Lets a domain question the line engine, to learn why an instance has no solution."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from mbap_plugin.core.instance import Instance
from mbap_plugin.engines.runtime.clock import GaveUp as GaveUp

if TYPE_CHECKING:
    from mbap_plugin.engines.lines.inquiry import Inquiry as Inquiry


def inquire(instance: Instance, further: int, time_left: Callable[[], float]) -> "Inquiry":
    """Its methods raise `GaveUp` when the time is over."""
    from mbap_plugin.engines.lines.inquiry import Inquiry  # late, as most calls never need it

    return Inquiry(instance, further, time_left)
