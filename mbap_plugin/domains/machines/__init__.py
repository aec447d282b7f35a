"""Parallel machines: jobs with conflicts, shared so that the last ends soonest."""
