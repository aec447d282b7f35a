"""Rosters: duties shared among drivers, under rules of rest and work."""
