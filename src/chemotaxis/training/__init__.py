"""Training: blocks of agents, their stored states, and the merged result."""
