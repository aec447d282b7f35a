"""From the caller's tables to a `Depot`."""
