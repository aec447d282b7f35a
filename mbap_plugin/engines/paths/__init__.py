"""Bounds and exact search from dynamic programs over (node, load)."""
