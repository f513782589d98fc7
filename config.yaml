# Lengths are in target diameters σ and times in τ = σ²/4D. docs/settings.md has the limits.
seed: 1                     # The seed of all random numbers
particle:
  peclet: 100               # Pe = vτ/σ, the speed of a run
  persistence: 100          # ℓ* = v/(D_ϑ σ). It is inferred, as the paper prints 1
  diffusion: 0.25           # D, the position's diffusion coefficient. It is ¼ if τ = σ²/4D
  time_step: 1.0e-4         # Δt, the length of a step
  reorient: true            # Whether a switch draws a new heading
  passive_rotational_diffusion: null  # D_ϑ in a tumble, if a switch keeps the heading. With null it is that of a run, Pe/ℓ*
search:
  sensing_range: 10         # R̃, how far a distance is sensed
  bin_width: 0.01           # The width of a bin of that distance
  duration: 1               # The longest time that an episode lasts
  found_while_running: false  # Whether a running particle can find the target
agent_types:                # The senses of each type. A and B are the paper's, and C is ours
  A: {distance: {}}
  B: {closer: {}, distance: {}}
  C: {closer: {}}
world: {}                   # The open plane, or such as {wall: {radius: 10}, pillars: {spacing: 4, radius: 1.2}}
action: {}                  # The paper's switch, or one such as {turn: {angle: 68, spread: 36}} or {reset: {}}
task: {}                    # One target at the origin, or one task such as {lattice: {spacing: 10}}
learning:
  damping: 1.0e-6           # γ, the share of H − H₀ that a step forgets
  glow_decay: 1.0e-4        # η, the share of the glow that a step loses
  glow_reset_episodes: 20   # The glow is zeroed after so many episodes
  initial_switching:
    passive: 0.01           # p₀ of starting a run in a step, before learning
    active: 1.0e-3          # p₀ of stopping a run in a step, before learning
  initial_weight: 3         # h₀(stay) + h₀(switch). It is fitted, as the paper gives none
  initial_policy:           # A type with a NAME here begins with policies/NAME.nc, not p₀
    A: null
    B: null
curriculum:
  episodes: 1_000           # The episodes at each start of this schedule
  distances: [1, 2, 3, 4, 5, 6, 7, 8, 9]  # Its starts, in order. Free starts follow
handover:
  episodes: 10_000          # The episodes at each start of this schedule
  distances: [1, 2, 3, 4, 5, 6, 7, 8, 9]  # Its starts, in order. Free starts follow
ensemble:
  agents: 16                # How many learn. The paper has 10,000
free_start:
  episodes:
    A: 1_000_000            # The episodes of type A in figures 1 and 2
    B: 500_000              # The same for type B
fixed_start:
  episodes: 100_000         # The episodes of every training in figure 3
  distances: [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5, 8, 8.5, 9, 9.5]  # The starts that are trained
  shown: [2, 5, 8]          # Those whose curves are drawn
  agents_not_shown: null    # The agents for every other fixed start. With null it is ensemble.agents
sampling:
  searches: 100_000         # The searches with each frozen policy
optimising:
  time_weight: 0.5          # A search scores reward × (1 − time_weight × time/duration)
figures:
  pooled_bins: 50           # So many bins are drawn as one point
variants: {}                # NAME: changes to any section above but figures
sweeps: {}                  # NAME: {runs: [B-free-20000], over: {learning.damping: [1e-7, 1e-6]}}
