"""Simulated annealing on the layers: one kernel, and a schedule of it for each aim."""
