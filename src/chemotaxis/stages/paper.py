"""The numbers that the paper reports."""

from chemotaxis.model.agent_type import A, B

AGENTS = 10_000
UNTRAINED_SUCCESS = 0.006
SUCCESS = {A: 0.20, B: 0.94}
EPISODES = {A: 1_000_000, B: 500_000}
FIXED_EPISODES = 100_000
TURNING_EPISODE = 600
OMEGAS = {A: (None,), B: (0, 1)}  # the values of ω for which it shows a policy
