# Four readings of the paper (studies/readings/README.md). The base has persistence 100, weight 3.
variants:
  persistence-1:
    particle: {persistence: 1}
  weight-1:
    learning: {initial_weight: 1}
  persistence-1-weight-1:
    particle: {persistence: 1}
    learning: {initial_weight: 1}
