agent_types:
  R: {rising: {}}
handover:  # the best schedule of studies/teaching
  episodes: 30_000
  distances: [1, 2, 3, 4, 5, 6, 7, 8, 9, free, 1, 2, 3, 4, 5, 6, 7, 8, 9]
