"""Everything that searches or proves. Engines know instances, and nothing of domains."""
