"""The frames and the page of a rota."""
