# How far can type A be taught by hand-overs? See studies/teaching/README.md.
variants:
  long: {handover: {episodes: 30_000}}
  longer: {handover: {episodes: 100_000}}
  many: {ensemble: {agents: 64}}
  long-many: {handover: {episodes: 30_000}, ensemble: {agents: 64}}
  twice:
    handover:
      distances: &twice [1, 2, 3, 4, 5, 6, 7, 8, 9, free, 1, 2, 3, 4, 5, 6, 7, 8, 9]
  long-twice: {handover: {episodes: 30_000, distances: *twice}}
  fine:
    handover:
      episodes: 15_000
      distances: [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5]
  # The best of those, on seeds that did not choose it.
  best-2: {seed: 2, handover: &best {episodes: 30_000, distances: *twice}}
  best-3: {seed: 3, handover: *best}
  best-4: {seed: 4, handover: *best}
  best-5: {seed: 5, handover: *best}
