"""Exact search on the load model that learns a clause from every dead end."""
