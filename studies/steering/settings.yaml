# Lengths are in units of the vortices' size, and speeds in those of the flow.
particle: {peclet: 0.3, persistence: 3000, diffusion: 0.001, time_step: 0.01}
search: {duration: 100}
action: {steer: {}}
task: {climb: {}}
world: {vortices: {}}
agent_types:
  S: {flow: {}}
learning: {damping: 3e-5, glow_decay: 2e-5, glow_reset_episodes: 1}
fixed_start: {episodes: 50_000}
sampling: {searches: 25_600}
variants:  # the persistence keeps the heading's noise the same
  slow: {particle: {peclet: 0.15, persistence: 1500}}
  fast: {particle: {peclet: 0.6, persistence: 6000}}
