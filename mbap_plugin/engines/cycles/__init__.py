"""The flow for tuples that follow one another in rings."""
