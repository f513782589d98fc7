sampling:
  searches: 20_000
sweeps:
  memory:
    runs: [B-free-10000]
    over:
      seed: [1, 2]  # the first chooses the best memory, and the second judges it
      agent_types.B.closer.noise: [0, 0.03, 0.1, 0.3, 1]
      agent_types.B.closer.memory: [0, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1]
