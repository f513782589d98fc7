particle: {peclet: 0.3, persistence: 3000, diffusion: 0.001, time_step: 0.01}
search: {duration: 100}
action: {steer: {}}
task: {climb: {}}
world: {vortices: {}}
agent_types:
  S: {flow: {}}
