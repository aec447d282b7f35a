"""Local search on the layered form: compiled annealing, and sorting moves."""
