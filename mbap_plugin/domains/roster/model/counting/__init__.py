"""Arguments that need no search: where the drivers fall short, and a bound on the load."""
