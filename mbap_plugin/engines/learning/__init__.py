"""Lazy clause generation: conflict-driven clause learning on the load model."""
