"""Search on the layered form: the greedy, sorting, annealing and enumeration."""
