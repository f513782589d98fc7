"""The paper's claims, each a small function, and the table of their verdicts."""
