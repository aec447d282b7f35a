"""From a rota to an instance with a cycle, and back."""
