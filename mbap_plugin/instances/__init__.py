"""Generators of instances."""

from mbap_plugin.instances.random_paths import paper_instance, random_instance
from mbap_plugin.instances.three_matching import matching_instance

__all__ = ["matching_instance", "paper_instance", "random_instance"]
