"""From the caller's tables to a shop."""
