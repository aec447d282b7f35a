"""Engines for instances that are mostly idle nodes and conflicts: items to put into bins."""
