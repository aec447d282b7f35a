"""The multi-level bottleneck assignment problem itself, from tables of nodes and pairs."""
