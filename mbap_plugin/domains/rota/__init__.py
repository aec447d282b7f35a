"""Rotating rosters: lines of one week, through which every driver rotates."""
