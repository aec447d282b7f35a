"""Which engines work on an instance, and how they share the time."""
