"""From a `Depot` to an instance, or to the reason why there is no roster."""
