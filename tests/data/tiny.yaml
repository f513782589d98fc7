# A small world in which agents succeed often, and a job takes no time.
seed: 1
particle:
  peclet: 100
search:
  sensing_range: 2.5
  bin_width: 0.1
  duration: 0.05
learning:
  damping: 1.0e-6
  initial_switching: {passive: 0.05, active: 0.02}
ensemble:
  agents: 3
free_start:
  episodes: {A: 50, B: 30}
fixed_start:
  episodes: 30
  distances: [1]
  shown: [1]
curriculum:
  episodes: 4
  distances: [0.8, 1.5]
handover:
  episodes: 10
  distances: [0.8, free, 1.5]
sampling:
  searches: 220
figures:
  pooled_bins: 4
