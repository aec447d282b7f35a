"""Column generation on the cost, where a day has few sorts of node: each column is a line."""
