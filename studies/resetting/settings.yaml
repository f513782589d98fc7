agent_types:
  K: {clock: {}}
  N: {clock: {bins: 1}}  # the control, which cannot tell the time
action:
  reset: {}
particle:
  peclet: 0  # it never runs
  time_step: 1e-3
search:
  duration: 30
learning:  # the default γ, η and weight, scaled to ten times the default step
  damping: 1e-5
  glow_decay: 1e-3
  initial_weight: 0.3
  initial_switching: {passive: 1e-3}  # one reset in each τ
optimising:
  time_weight: 1
fixed_start:
  episodes: 300_000
sweeps:
  forgetting:
    runs: [K-r1-30000]
    over:
      learning.damping: [1e-6, 1e-5, 1e-4]
      learning.glow_decay: [1e-4, 1e-3, 1e-2]
