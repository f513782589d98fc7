"""What a request needs, what of that is stale, and what it will cost."""
