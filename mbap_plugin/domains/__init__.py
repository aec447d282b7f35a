"""The built-in domains. Each is one plugin: problem, translation, mapping back and checking."""
