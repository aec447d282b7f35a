"""Engines for an instance whose tuples follow one another in rings."""
