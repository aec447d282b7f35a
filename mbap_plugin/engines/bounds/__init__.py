"""Bounds and refutations that need no search."""
