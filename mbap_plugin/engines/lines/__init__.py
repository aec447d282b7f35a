"""Reasons about whole lines: each tuple is a path through the automaton of its sums."""
