"""Tells a translation that its call's time is up, so that it can skip what only helps a search."""

from mbap_plugin.engines.runtime.clock import running_clock


def time_is_up() -> bool:
    clock = running_clock()
    return clock is not None and clock.left() <= 0
