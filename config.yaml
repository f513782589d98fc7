# Lengths are in target diameters σ and times in τ = σ²/4D. docs/settings.md has the limits.
seed: 1                     # of every random stream
particle:
  peclet: 100               # Pe = vτ/σ
  persistence: 100          # ℓ* = v/(D_ϑ σ). Inferred: the paper prints 1 (docs/model.md)
  time_step: 1.0e-4         # Δt
  reorient: true            # a switch draws a new heading ϑ
  passive_rotational_diffusion: null  # D_ϑ while passive, if reorient is false; null: as while active
search:
  sensing_range: 10         # R̃
  bin_width: 0.01           # of the sensed distance r
  duration: 1               # τ̃, the longest that an episode lasts
learning:
  damping: 1.0e-6           # γ
  glow_decay: 1.0e-4        # η
  glow_reset_episodes: 20   # G is zeroed after this many episodes
  initial_switching:
    passive: 1.0e-2         # p from passive to active, before learning
    active: 1.0e-3          # p from active to passive, before learning
  initial_weight: 3         # h₀(stay) + h₀(switch). Fitted: the paper gives none (docs/model.md)
  initial_policy:           # NAME of policies/NAME.nc; null: initial_switching (docs/policies.md)
    A: null
    B: null
ensemble:
  agents: 16                # N; the paper has 10_000
free_start:
  episodes:
    A: 1_000_000            # of type A, in figures 1 and 2
    B: 500_000              # of type B
fixed_start:
  episodes: 100_000         # of every run in figure 3
  distances: [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5]  # r_ini
  shown: [2, 5, 8]          # the r_ini whose curves and policies are drawn
  agents_not_shown: null    # N for the other r_ini; null: ensemble.agents
handover:                   # the paper's curriculum: the policy becomes the next initial policy
  episodes: 10_000          # at each of its starts, before they become free
  distances: [1, 2, 3, 4, 5, 6, 7, 8, 9]  # r_ini, in order; `free` is allowed
curriculum:                 # only the weights are carried along
  episodes: 1_000           # at each of its distances, before starts become free
  distances: [1, 2, 3, 4, 5, 6, 7, 8, 9]  # r_ini, in the order of training
sampling:
  searches: 100_000         # with each frozen policy
figures:
  pooled_bins: 50           # neighbouring bins of r that are drawn as one point
variants: {}                # name: overrides of any section above but figures
sweeps: {}                  # name: {runs: [B-free-20000], over: {learning.damping: [1e-7, 1e-6]}}
