"""The physics: agent types, runs, the order of a step, and the reference implementation."""
