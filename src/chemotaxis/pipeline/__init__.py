"""What is stale and what runs: rules, provenance, stored states, planning, jobs and the archive."""
