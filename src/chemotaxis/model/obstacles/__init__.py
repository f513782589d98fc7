"""Keeps particles out of the places that a world does not allow."""
