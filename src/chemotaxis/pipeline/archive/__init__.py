"""A run as one zip file that a stranger can check."""
