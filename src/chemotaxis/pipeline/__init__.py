"""What is stale and what runs: recipes, stored states, planning, jobs and the archive."""
