"""Generators of instances."""

from mbap_plugin.instances.random_paths import paper_instance, random_instance

__all__ = ["paper_instance", "random_instance"]
