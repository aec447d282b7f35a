"""Search on the layered form: the greedy, sorting, rematching and enumeration."""
