"""From patterns and saved rotas to plain data."""
