"""From a `Depot` to an instance, and from its solution, or the lack of one, back again."""
