"""Finds the class behind a name in the settings, checks its form and prepares it."""
