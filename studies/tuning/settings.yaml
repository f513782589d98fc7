# Are the paper's γ and η the best? See studies/tuning/README.md.
ensemble:
  agents: 8
sweeps:
  early:
    runs: [A-free-50000, B-free-20000]
    over:
      learning.glow_decay: [1e-5, 1e-4, 1e-3, 1e-2]
      learning.damping: [1e-7, 1e-6, 1e-5]
      learning.initial_weight: [1, 3]
  # The six best early points of either type lie in this grid, and so does the paper's choice.
  late:
    runs: [A-free-1000000, B-free-500000]
    over:
      learning.glow_decay: [1e-4, 1e-3]
      learning.damping: [1e-7, 1e-6]
      learning.initial_weight: [1, 3]
