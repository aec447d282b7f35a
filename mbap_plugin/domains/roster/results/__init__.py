"""From a solution back to the caller's terms."""
